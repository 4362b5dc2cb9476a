package mock

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"slices"
	"strconv"
	"strings"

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

// headers are the columns of the action's file, without those of selective access.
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

func (s *Server) members(m *Model) []*User {
	return s.selectUsers("members "+m.Workspace, func(u *User) bool { return u.MemberOf(m.Workspace) })
}

// exportHeaders adds to a Users export two columns for each list with selective access.
func (s *Server) exportHeaders(m *Model, a *Action) []string {
	headers := a.headers()
	if a.Kind != KindUsersExport {
		return headers
	}
	lists := slices.Clone(m.SelectiveLists)
	for _, u := range s.members(m) {
		for _, access := range u.listAccess(m.ID) {
			lists = append(lists, access.List)
		}
	}
	slices.Sort(lists)
	for _, list := range slices.Compact(lists) {
		headers = append(headers, list+" Write", list+" Read")
	}
	return headers
}

// exportUsers lists every member of the workspace: at No Access, disabled and visiting too.
func (s *Server) exportUsers(m *Model, a *Action) []byte {
	s.catchUp()
	headers := s.exportHeaders(m, a)
	rows := [][]string{headers}
	for _, u := range s.members(m) {
		items, height := make([][]string, len(headers)), 1
		for _, access := range u.listAccess(m.ID) {
			write := slices.Index(headers, access.List+" Write")
			items[write], items[write+1] = append(items[write], access.Write...), append(items[write+1], access.Read...)
			if a.RowPerItem {
				height = max(height, len(items[write]), len(items[write+1]))
			}
		}
		for n := range height {
			row := []string{u.Email, u.FirstName, u.LastName, u.ModelRole(m.ID), u.ID}
			for _, column := range items[len(row):] {
				if a.RowPerItem {
					column = column[min(n, len(column)):min(n+1, len(column))]
				}
				row = append(row, strings.Join(column, ", "))
			}
			rows = append(rows, row)
		}
	}
	s.countRead(usersExports)
	return a.encode(rows)
}
