package transport

import (
	"cmp"
	"encoding/json"
	"errors"
	"strings"

	"terraform-provider-anaplan/internal/anaplan"
)

// errorBody covers the Integration, administration, SCIM and OAuth error shapes.
type errorBody struct {
	Status           json.RawMessage `json:"status"`
	StatusMessage    string          `json:"statusMessage"`
	ErrorCode        string          `json:"errorCode"`
	Message          string          `json:"message"`
	Detail           string          `json:"detail"`
	SCIMType         string          `json:"scimType"`
	Error            string          `json:"error"`
	ErrorDescription string          `json:"error_description"`
}

// parseErrorBody finds the code and the message. It quotes nothing that is not JSON, since a
// gateway's page may echo the request.
func parseErrorBody(raw []byte) (code, message string) {
	var body errorBody
	if err := json.Unmarshal(raw, &body); err != nil {
		if _, partial := errors.AsType[*json.UnmarshalTypeError](err); !partial {
			if strings.HasPrefix(strings.TrimSpace(string(raw)), "<") {
				return "", "an HTML page, probably from a gateway or proxy"
			}
			return "", ""
		}
	}
	var nested struct {
		Message string `json:"message"`
	}
	var status string
	if json.Unmarshal(body.Status, &status) != nil {
		_ = json.Unmarshal(body.Status, &nested) // Any other type of status carries no message.
	}
	if strings.Trim(status, "0123456789") == "" || body.ErrorCode == anaplan.CodeAccessControlDenied {
		status = ""
	}
	return cmp.Or(status, body.ErrorCode, body.SCIMType, body.Error),
		cmp.Or(body.StatusMessage, nested.Message, body.Detail, body.ErrorDescription, body.Message)
}
