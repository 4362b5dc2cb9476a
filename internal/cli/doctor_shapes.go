package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"mime"
	"net/http"
	"os"
	"regexp"
	"slices"
	"strings"

	"terraform-provider-anaplan/internal/client/transport"
)

const shapesNotSaved = "The shapes were not saved"

// shapesFile is what doctor -save-shapes writes. It is meant for a public issue, so it holds no value from the tenant.
type shapesFile struct {
	Provider       string        `json:"provider"`
	Region         string        `json:"region"`
	OwnEndpoint    bool          `json:"own_endpoint"`
	Authentication string        `json:"authentication"`
	Checks         []checkShapes `json:"checks"`
}

type checkShapes struct {
	Check   checkName     `json:"check"`
	Outcome checkOutcome  `json:"outcome"`
	Problem string        `json:"problem,omitempty"`
	Answers []answerShape `json:"answers"`
}

type answerShape struct {
	Request     string       `json:"request"`
	Status      int          `json:"status"`
	ContentType string       `json:"content_type"`
	Fields      []shapeField `json:"fields"`
}

var mediaType = regexp.MustCompile(`^(application|text)/((scim|problem|hal|vnd\.api|xhtml)\+)?(json|xml|html|plain|csv|octet-stream)$`)

// rolesAnswerShape leaves out the host, a gateway's path and the content type's parameters, which may all name the tenant.
func rolesAnswerShape(req *http.Request, resp *http.Response, body []byte) (shape answerShape, isRolesAPI bool) {
	_, route, isRolesAPI := strings.Cut(req.URL.Path, string(transport.RolesAPI))
	if !isRolesAPI {
		return answerShape{}, false
	}
	header := resp.Header.Get("Content-Type")
	contentType, _, _ := mime.ParseMediaType(header)
	switch {
	case header == "":
		contentType = "none"
	case !mediaType.MatchString(contentType):
		contentType = "other"
	}
	return answerShape{req.Method + " " + string(transport.RolesAPI) + withoutIDs(route), resp.StatusCode, contentType, shapeOf(body)}, true
}

// rolesAPIDiffers reports whether the roles API gave an answer that is neither usable nor a refusal of the caller.
func rolesAPIDiffers(found diagnosis) bool {
	return slices.ContainsFunc(found.Results, func(result checkResult) bool {
		return len(found.RolesAnswers[result.Check]) > 0 && (result.Outcome == outcomeMismatch || result.Outcome == outcomeFailed)
	})
}

func saveShapes(path, provider string, config transport.Config, found diagnosis) error {
	if len(found.RolesAnswers) == 0 {
		return errors.New("no answer came from the roles API; correct the failure above, and run this command again")
	}
	shapes := shapesFile{Provider: provider, Region: config.Region, OwnEndpoint: config.Endpoint != "", Authentication: config.Credentials.Method()}
	for _, result := range found.Results {
		if answers := found.RolesAnswers[result.Check]; len(answers) > 0 {
			shapes.Checks = append(shapes.Checks, checkShapes{result.Check, result.Outcome, result.Problem, answers})
		}
	}
	data, err := json.MarshalIndent(shapes, "", "  ")
	if err != nil {
		return err
	}
	return writeShapesFile(path, append(data, '\n'))
}

// checkShapesFile finds out before the checks, which can take minutes, whether the file can be made.
func checkShapesFile(path string) error {
	if err := writeShapesFile(path, nil); err != nil {
		return err
	}
	return os.Remove(path)
}

func writeShapesFile(path string, data []byte) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%s exists and is left alone; give -save-shapes the name of a new file", path)
	}
	if err != nil {
		return fmt.Errorf("%w; give -save-shapes a file in a directory that you can write to", err)
	}
	_, err = file.Write(data)
	if err := errors.Join(err, file.Close()); err != nil {
		return errors.Join(err, os.Remove(path))
	}
	return nil
}
