package provider

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework-validators/stringvalidator"
	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-anaplan/internal/anaplan"
)

type userModel struct {
	ID                 types.String          `tfsdk:"id"`
	Email              types.String          `tfsdk:"email"`
	FirstName          types.String          `tfsdk:"first_name"`
	LastName           types.String          `tfsdk:"last_name"`
	Active             types.Bool            `tfsdk:"active"`
	ExternalID         types.String          `tfsdk:"external_id"`
	CreatedByTerraform types.Bool            `tfsdk:"created_by_terraform"`
	WorkspaceIDs       []anaplan.WorkspaceID `tfsdk:"workspace_ids"`
}

func newUserModel(user anaplan.User) userModel {
	return userModel{
		ID: types.StringValue(string(user.ID)), Email: types.StringValue(user.Email),
		FirstName: types.StringValue(user.FirstName), LastName: types.StringValue(user.LastName),
		Active: types.BoolValue(user.Active), ExternalID: optionalString(user.ExternalID),
		CreatedByTerraform: types.BoolValue(user.Marked()), WorkspaceIDs: append([]anaplan.WorkspaceID{}, user.WorkspaceIDs...),
	}
}

func userAttributes() map[string]schema.Attribute {
	return map[string]schema.Attribute{
		"id":                   computedString("The user's ID."),
		"email":                computedString("The user's e-mail address."),
		"first_name":           computedString("First name."),
		"last_name":            computedString("Last name."),
		"active":               computedBool("Whether the account can sign in."),
		"external_id":          computedString("The identifier that a provisioning tool gave the account, or null."),
		"created_by_terraform": computedBool("Whether the account has the external ID that this provider gives to the accounts that it creates."),
		"workspace_ids":        computedStringSet("IDs of the user's workspaces, whether or not the caller can see them."),
	}
}

func newUserDataSource() datasource.DataSource {
	attributes := userAttributes()
	attributes["id"] = schema.StringAttribute{
		MarkdownDescription: "The user's ID. Set this or `email`.", Optional: true, Computed: true,
		Validators: append(idValidators(), stringvalidator.ExactlyOneOf(path.MatchRoot("email"))),
	}
	attributes["email"] = schema.StringAttribute{
		MarkdownDescription: "The user's e-mail address, in any case.", Optional: true, Computed: true, Validators: emailValidators(),
	}
	return newLookup("user", schema.Schema{
		MarkdownDescription: "Looks up one account of the tenant by e-mail address or ID. Visitors cannot be found. The caller needs **User Administrator**.",
		Attributes:          attributes,
	}, func(ctx context.Context, d *providerData, model *userModel, diags *diag.Diagnostics) {
		attribute, key := "email", model.Email
		if key.IsNull() {
			attribute, key = "id", model.ID
		}
		user, err := d.findUser(ctx, idOf[anaplan.UserID](model.ID), model.Email.ValueString())
		if d.failed(diags, doing("look up user "+key.ValueString()).blaming(anaplan.SubjectUser, attribute), err) {
			return
		}
		found := newUserModel(user)
		found.ID, found.Email = spelledLike(model.ID, user.ID), spelledLike(model.Email, user.Email)
		*model = found
	})
}

// findUser goes by address where id is empty.
func (d *providerData) findUser(ctx context.Context, id anaplan.UserID, email string) (anaplan.User, error) {
	if id == "" {
		return d.client.UserByEmail(ctx, email)
	}
	return d.client.User(ctx, id)
}
