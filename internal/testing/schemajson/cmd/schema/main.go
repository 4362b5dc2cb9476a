// Command schema prints the provider's schema as JSON, for tfplugindocs.
package main

import (
	"context"
	"encoding/json"
	"log"
	"os"

	tfjson "github.com/hashicorp/terraform-json"
	"github.com/hashicorp/terraform-plugin-framework/providerserver"

	"terraform-provider-anaplan/internal/provider"
	"terraform-provider-anaplan/internal/testing/schemajson"
)

func main() {
	schema, err := schemajson.Describe(context.Background(), providerserver.NewProtocol6(provider.New("docs", new(provider.Calls))())())
	if err != nil {
		log.Fatal(err)
	}
	// tfplugindocs looks a provider up by its short name, whatever its source address.
	document := tfjson.ProviderSchemas{FormatVersion: "1.0", Schemas: map[string]*tfjson.ProviderSchema{"anaplan": schema}}
	if err := json.NewEncoder(os.Stdout).Encode(document); err != nil {
		log.Fatal(err)
	}
}
