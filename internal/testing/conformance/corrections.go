package conformance

import (
	"net/http"
	"strings"

	"github.com/getkin/kin-openapi/openapi3"
)

const (
	everyFile = "*"
	inModel   = "/workspaces/{workspaceId}/models/{modelId}"
)

// correction is a place where the OpenAPI files are wrong or silent. It patches the loaded file, so that
// the rest of the route is still checked, or it exempts a path that no file describes.
type correction struct {
	reason      string
	file        string
	apply       func(*openapi3.T)
	undescribed string
}

var corrections = []correction{{
	reason:      "No description of the Administration Roles API could be found; its format here is provisional.",
	undescribed: "/admin/1/0/roles",
}, {
	reason: "Any call can meet the tenant's rate limit, which Anaplan documents.",
	file:   everyFile, apply: func(doc *openapi3.T) { allowEverywhere(doc, nil, http.StatusTooManyRequests) },
}, {
	reason: "A password sign-in has no body, and Anaplan's guide names the certificate's fields differently.",
	file:   authentication, apply: func(doc *openapi3.T) {
		body := doc.Paths.Value("/token/authenticate").Post.RequestBody.Value
		body.Required = false
		certificate := openapi3.NewObjectSchema().WithoutAdditionalProperties().
			WithProperty("encodedData", openapi3.NewBytesSchema()).
			WithProperty("encodedSignedData", openapi3.NewBytesSchema()).
			WithProperty("encodedDataFormat", openapi3.NewStringSchema().WithEnum("v2")).
			WithRequired([]string{"encodedData", "encodedSignedData"})
		body.WithJSONSchema(openapi3.NewOneOfSchema(openapi3.NewObjectSchema().WithMaxProperties(0), certificate))
	},
}, {
	reason: "userName and an entitlement's type are marked read-only, yet a user cannot be created without them.",
	file:   scim, apply: func(doc *openapi3.T) {
		field(doc, "User", "userName").ReadOnly = false
		field(doc, "User", "entitlements").Items.Value.Properties["type"].Value.ReadOnly = false
	},
}, {
	reason: "Anaplan's guide has a create answer 200 as well, and any write 207 when workspaces fail.",
	file:   scim, apply: func(doc *openapi3.T) {
		create := doc.Paths.Value("/Users").Post
		create.AddResponse(http.StatusOK, create.Responses.Status(http.StatusCreated).Value)
		allowEverywhere(doc, nil, http.StatusMultiStatus)
	},
}, {
	reason: "Most routes list no refusal but 404. Anaplan documents 401, 403 and the model states; /admins and /visitors give 500.",
	file:   integration, apply: func(doc *openapi3.T) {
		allowEverywhere(doc, doc.Components.Schemas["ErrorResponse"], 401, 403, 404, 409, 410, 422, 423, 424, 425, 500)
	},
}, {
	reason: "The e-mail pattern refuses valid addresses, such as one with an apostrophe, that the SCIM file allows.",
	file:   integration, apply: func(doc *openapi3.T) {
		for _, schema := range []string{"User", "Admin", "Visitor"} {
			field(doc, schema, "email").Pattern = ""
		}
	},
}, {
	reason: "A task's values can hold nulls, as reported from real tenants.",
	file:   integration, apply: func(doc *openapi3.T) {
		field(doc, "TaskResult", "details").Items.Value.Properties["values"].Value.Items.Value.Nullable = true
	},
}, {
	reason: "Anaplan documents imports into Versions, for which the list of import types has no name.",
	file:   integration, apply: func(doc *openapi3.T) {
		importType := field(doc, "Import", "importType")
		importType.Enum = append(importType.Enum, "VERSIONS")
	},
}, {
	reason: "A model's imports are described only with a trailing slash, unlike every sibling and the short form.",
	file:   integration, apply: func(doc *openapi3.T) {
		doc.Paths.Set(inModel+"/imports", doc.Paths.Value(inModel+"/imports/"))
	},
}, {
	reason: "A listed import is described with its importDataSource, but the parameter that asks for it only on a process.",
	file:   integration, apply: func(doc *openapi3.T) {
		doc.Paths.Value(inModel + "/imports/").Get.AddParameter(openapi3.NewQueryParameter("showImportDataSource").WithSchema(openapi3.NewStringSchema()))
	},
}}

func isUndescribed(r *http.Request) bool {
	for _, c := range corrections {
		if c.undescribed != "" && strings.HasPrefix(r.URL.Path, c.undescribed) {
			return true
		}
	}
	return false
}

func field(doc *openapi3.T, schema, name string) *openapi3.Schema {
	return doc.Components.Schemas[schema].Value.Properties[name].Value
}

// allowEverywhere adds answers to each route that lacks them. Without a schema, any body will do.
func allowEverywhere(doc *openapi3.T, body *openapi3.SchemaRef, statuses ...int) {
	response := openapi3.NewResponse()
	if body != nil {
		response.WithJSONSchemaRef(body)
	}
	for _, path := range doc.Paths.Map() {
		for _, operation := range path.Operations() {
			for _, status := range statuses {
				if operation.Responses.Status(status) == nil {
					operation.AddResponse(status, response)
				}
			}
		}
	}
}
