package provider

import (
	"github.com/hashicorp/terraform-plugin-framework/ephemeral"
)

func credentialEphemeralResources() []func() ephemeral.EphemeralResource {
	return []func() ephemeral.EphemeralResource{newTokenEphemeral}
}
