package mock

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"strconv"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

// usersExports stands for the reads that show the result of a Users import.
const usersExports api = "users exports"

const usersDimensionID = "101999999999"

// encodings decodes a UTF-8 byte-order mark as part of the first header: no source says that Anaplan skips it.
var encodings = map[string]encoding.Encoding{
	"":      unicode.UTF8,
	UTF8:    unicode.UTF8,
	UTF16LE: unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
	Latin1:  charmap.ISO8859_1,
}

func (a *Action) separator() rune {
	if a.Tabs {
		return '\t'
	}
	return ','
}

func (a *Action) format() string {
	if a.Tabs {
		return "text/plain"
	}
	return "text/csv"
}

// headers are the columns of the action's file.
func (a *Action) headers() []string {
	role := cmp.Or(a.RoleColumn, "Model Role")
	switch {
	case a.Kind == KindUsersImport:
		return []string{cmp.Or(a.EmailColumn, "Email Address"), role}
	case a.Kind != KindUsersExport:
		return []string{"Product", "Amount"}
	}
	headers := []string{cmp.Or(a.EmailColumn, "Email address"), "First Name", "Last Name", role, "User ID"}
	if a.BlankFirstHeader {
		headers[0] = ""
	}
	if a.RowPerItem {
		headers = append(headers, "Selective Access")
	}
	return headers
}

func (a *Action) encode(rows [][]string) []byte {
	var text bytes.Buffer
	w := csv.NewWriter(&text)
	w.Comma, w.UseCRLF = a.separator(), true
	// Neither step can fail: the writer is memory, and what the encoding lacks is replaced.
	_ = w.WriteAll(rows)
	content, _ := encoding.ReplaceUnsupported(encodings[a.Encoding].NewEncoder()).Bytes(text.Bytes())
	return content
}

// usersDimension lists who can open the model, without their roles and in one unpaged answer.
func (s *Server) usersDimension(c *call, r rights) reply {
	users := s.selectUsers("dimension "+r.model.ID, func(u *User) bool { return u.ModelRole(r.model.ID) != NoAccess })
	items := make([]Object, len(users))
	for i, u := range users {
		items[i] = Object{strconv.Itoa(199_000_000_001 + i), u.Email}
	}
	s.countRead(usersExports)
	return c.object("items", items)
}

// exportUsers lists every member of the workspace: at No Access, disabled and visiting too.
func (s *Server) exportUsers(m *Model, a *Action) []byte {
	s.catchUp()
	rows := [][]string{a.headers()}
	for _, u := range s.selectUsers("members "+m.Workspace, func(u *User) bool { return u.MemberOf(m.Workspace) }) {
		row := []string{u.Email, u.FirstName, u.LastName, u.ModelRole(m.ID), u.ID}
		if !a.RowPerItem {
			rows = append(rows, row)
			continue
		}
		items := u.SelectiveAccess[m.ID]
		if len(items) == 0 {
			items = []string{""}
		}
		for _, item := range items {
			rows = append(rows, append(row[:len(row):len(row)], item))
		}
	}
	s.countRead(usersExports)
	return a.encode(rows)
}
