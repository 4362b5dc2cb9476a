// Command schema prints the provider's schema as JSON, for tfplugindocs.
package main

import (
	"context"
	"encoding/json"
	"log"
	"os"

	tfjson "github.com/hashicorp/terraform-json"

	"terraform-provider-anaplan/internal/plugin"
	"terraform-provider-anaplan/internal/testing/schemajson"
)

func main() {
	server, err := plugin.NewServer(context.Background(), "docs")
	if err != nil {
		log.Fatal(err)
	}
	schema, err := schemajson.Describe(context.Background(), server)
	if err != nil {
		log.Fatal(err)
	}
	// tfplugindocs looks a provider up by its short name, whatever its source address.
	document := tfjson.ProviderSchemas{FormatVersion: "1.0", Schemas: map[string]*tfjson.ProviderSchema{"anaplan": schema}}
	if err := json.NewEncoder(os.Stdout).Encode(document); err != nil {
		log.Fatal(err)
	}
}
