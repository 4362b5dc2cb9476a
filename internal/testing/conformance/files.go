package conformance

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"
	"github.com/getkin/kin-openapi/routers/gorillamux"
)

const (
	authentication = "authentication-openapi.json"
	oauth          = "oauth-openapi.json"
	integration    = "integration-openapi.json"
	scim           = "scim-openapi.json"
	exception      = "exception-openapi.json"
	audit          = "audit-openapi.json"
)

// routersByPrefix loads each file once a process, when it is first needed.
var routersByPrefix = map[string]func() (routers.Router, error){
	"/token/":       lazyRouter(authentication, "/"),
	"/oauth/":       lazyRouter(oauth, "/"),
	"/2/0/":         lazyRouter(integration, "/2/0"),
	"/scim/1/0/v2/": lazyRouter(scim, "/scim/1/0/v2"),
	"/admin/1/0/":   lazyRouter(exception, "/admin/1/0"),
	"/audit/api/1/": lazyRouter(audit, "/audit/api/1"),
}

// The registry is global and not safe to write once requests are being checked.
func init() {
	openapi3filter.RegisterBodyDecoder("application/scim+json", openapi3filter.JSONBodyDecoder)
}

func routerFor(path string) (routers.Router, error) {
	for prefix, router := range routersByPrefix {
		if strings.HasPrefix(path, prefix) {
			return router()
		}
	}
	return nil, errors.New("the path belongs to none of Anaplan's APIs")
}

func lazyRouter(file, base string) func() (routers.Router, error) {
	return sync.OnceValues(func() (routers.Router, error) {
		doc, err := openapi3.NewLoader().LoadFromFile(filepath.Join(os.Getenv(DirVariable), file))
		if err != nil {
			return nil, fmt.Errorf("%s must be the absolute path of the folder that holds %s: %w", DirVariable, file, err)
		}
		doc.Servers = openapi3.Servers{{URL: base}}
		for _, c := range corrections {
			if c.file == file || c.file == everyFile {
				c.apply(doc)
			}
		}
		return gorillamux.NewRouter(doc)
	})
}
