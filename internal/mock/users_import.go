package mock

import (
	"bytes"
	"encoding/csv"
	"slices"
	"strconv"
	"strings"
)

// Invitations lists the addresses that a Users import has created accounts for, and so e-mailed.
func (s *Server) Invitations() []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.invitations)
}

// importRow is a row of a Users import. A column that the file lacks is empty.
type importRow struct{ email, role, firstName, lastName, singleSignOn string }

// importUsers succeeds even if it ignores or rejects every row.
func (s *Server) importUsers(ch *change, m *Model, a *Action, content []byte) *taskResult {
	reader := csv.NewReader(encodings[a.Encoding].NewDecoder().Reader(bytes.NewReader(content)))
	reader.Comma, reader.FieldsPerRecord = a.separator(), -1
	records, err := reader.ReadAll()
	if err != nil || len(records) == 0 {
		return failure(a.ID, "invalidFile", "The file could not be read")
	}
	header, mapped := records[0], a.headers()
	if !slices.Contains(header, mapped[0]) {
		return failure(a.ID, "columnNotFound", "The file has no column "+mapped[0])
	}

	var updated, ignored int
	dump := [][]string{slices.Concat(header, []string{"_Line_", "_Error_1_"})}
	for i, record := range records[1:] {
		record = append(record, make([]string, len(header))...)[:len(header)]
		cell := func(column string) string {
			if at := slices.Index(header, column); at >= 0 {
				return record[at]
			}
			return ""
		}
		row := importRow{cell(mapped[0]), cell(mapped[1]), cell("First Name"), cell("Last Name"), cell("Single Sign-on")}
		if containsFold(a.IgnoreRows, row.email) {
			ignored++
		} else if problem := s.importUser(ch, m, a, row); problem != "" {
			dump = append(dump, append(record, strconv.Itoa(i+2), problem))
		} else {
			updated++
		}
	}

	count := func(n int) *string { return new(strconv.Itoa(n)) }
	result := &taskResult{ObjectID: a.ID, Successful: true, Details: []taskDetail{{
		Type: "hierarchyRowsProcessed",
		Values: []*string{
			new("hierarchyName"), nil, new("successRowCount"), count(updated), new("ignoredCount"), count(ignored),
			new("failedCount"), count(len(dump) - 1), new("totalRowCount"), count(len(records) - 1),
		},
	}}}
	if len(dump) > 1 {
		result.DumpAvailable, result.dump = true, (&Action{}).encode(dump)
		result.Details = append(result.Details, taskDetail{
			Type: "rowsRejected", Message: "Some rows were not imported", Occurrences: len(dump) - 1, Values: []*string{nil},
		})
	}
	return result
}

func containsFold(items []string, text string) bool {
	return slices.ContainsFunc(items, func(item string) bool { return strings.EqualFold(item, text) })
}

// importUser applies one row, or says why not.
func (s *Server) importUser(ch *change, m *Model, a *Action, row importRow) (problem string) {
	u, named := s.userByEmail(row.email), row.firstName != "" && row.lastName != ""
	switch {
	case containsFold(a.FailRows, row.email):
		return "The user could not be updated"
	case !validEmail(row.email):
		return "Invalid email address"
	case (u == nil || !u.MemberOf(m.Workspace)) && !named:
		return "First name and last name are required for a new user"
	case u == nil:
		u = &User{Email: row.email, FirstName: row.firstName, LastName: row.lastName}
		s.create(ch, u)
		s.invitations = append(s.invitations, row.email)
	default:
		ch.touch(u)
	}
	s.join(u, m.Workspace)
	if row.singleSignOn != "" && s.workspaces[m.Workspace].SSO {
		u.SetException(m.Workspace, strings.EqualFold(row.singleSignOn, "false"))
	}
	switch {
	case m.knowsRole(row.role):
		u.SetModelRole(m.ID, row.role)
	case row.role != "":
		// An unknown role, even one that differs only in case, is not reported.
		u.SetModelRole(m.ID, NoAccess)
	}
	return ""
}
