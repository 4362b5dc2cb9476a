package mock

import (
	"cmp"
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

// rowError is one of Anaplan's row errors. Its status in the dump is E, or W for a row that was imported all the same.
type rowError struct{ status, kind, message string }

var (
	conflictingRoles = &rowError{"E", "usersImportConflictingRoles", "The user could not be updated"}
	invalidEmail     = &rowError{"E", "usersImportInvalidEmail", "Invalid email address"}
	firstNameMissing = &rowError{"E", "usersImportFirstNameMissing", "First name and last name are required for a new user"}
	invalidRole      = &rowError{"W", "usersImportInvalidRole", "Invalid model role"}
)

type importCounts struct{ created, updated, failed, invalid int }

func (n importCounts) detail() taskDetail {
	kind := "usersRowsProcessed"
	switch {
	case n == importCounts{}:
		return taskDetail{Type: "usersNoChanges", Values: []*string{}}
	case n.invalid > 0 && n.failed > 0:
		kind += "WithInvalidNamesAndFailures"
	case n.invalid > 0:
		kind += "WithInvalidNames"
	case n.failed > 0:
		kind += "WithFailures"
	}
	count := func(n int) *string { return new(strconv.Itoa(n)) }
	return taskDetail{Type: kind, Values: []*string{
		new("createdCount"), count(n.created), new("updatedCount"), count(n.updated),
		new("failedCount"), count(n.failed), new("invalidCount"), count(n.invalid),
	}}
}

func (a *Action) separators() string { return cmp.Or(a.Separators, string(a.separator())) }

// readRecords ends a cell at each of the import's separators, so two in a row enclose an empty cell.
func (a *Action) readRecords(content []byte) ([][]string, error) {
	text, err := encodings[a.Encoding].NewDecoder().String(string(content))
	if err != nil {
		return nil, err
	}
	const unitSeparator = '\x1f'
	quoted, separators := false, a.separators()
	reader := csv.NewReader(strings.NewReader(strings.Map(func(r rune) rune {
		if quoted = quoted != (r == '"'); !quoted && strings.ContainsRune(separators, r) {
			return unitSeparator
		}
		return r
	}, text)))
	reader.Comma, reader.FieldsPerRecord = unitSeparator, -1
	return reader.ReadAll()
}

// importUsers succeeds even if it ignores or rejects every row.
func (s *Server) importUsers(ch *change, m *Model, a *Action, content []byte) *taskResult {
	records, err := a.readRecords(content)
	if err != nil || len(records) == 0 {
		return failure(a.ID, "invalidFile", "The file could not be read")
	}
	header, mapped := records[0], a.headers()
	if !slices.Contains(header, mapped[0]) {
		return failure(a.ID, "columnNotFound", "The file has no column "+mapped[0])
	}

	var counts importCounts
	occurrences := map[*rowError]int{}
	dump := [][]string{slices.Concat([]string{"_Status_"}, header, []string{"_Line_", "_Error_1_"})}
	for i, record := range records[1:] {
		record = append(record, make([]string, len(header))...)[:len(header)]
		cell := func(column string) string {
			if at := slices.Index(header, column); at >= 0 {
				return record[at]
			}
			return ""
		}
		row := importRow{cell(mapped[0]), cell(mapped[1]), cell("First Name"), cell("Last Name"), cell("Single Sign-on")}
		if problem := s.importUser(ch, m, a, row, &counts); problem != nil {
			occurrences[problem]++
			dump = append(dump, slices.Concat([]string{problem.status}, record, []string{strconv.Itoa(i + 2), problem.message}))
		}
	}

	result := &taskResult{ObjectID: a.ID, Successful: true, Details: []taskDetail{counts.detail()}}
	for _, problem := range []*rowError{conflictingRoles, invalidEmail, firstNameMissing, invalidRole} {
		if n := occurrences[problem]; n > 0 {
			result.Details = append(result.Details, taskDetail{Type: problem.kind, Occurrences: n, Values: []*string{nil}})
		}
	}
	if len(dump) > 1 {
		result.DumpAvailable, result.dump = true, (&Action{}).encode(dump)
	}
	return result
}

func containsFold(items []string, text string) bool {
	return slices.ContainsFunc(items, func(item string) bool { return strings.EqualFold(item, text) })
}

// importUser applies and counts one row, and gives its entry in the dump if it has one.
func (s *Server) importUser(ch *change, m *Model, a *Action, row importRow, counts *importCounts) *rowError {
	u, named := s.userByEmail(row.email), row.firstName != "" && row.lastName != ""
	switch {
	case containsFold(a.IgnoreRows, row.email):
		counts.invalid++
		return nil
	case containsFold(a.FailRows, row.email):
		counts.failed++
		return conflictingRoles
	case !validEmail(row.email):
		counts.invalid++
		return invalidEmail
	case (u == nil || !u.MemberOf(m.Workspace)) && !named:
		counts.failed++
		return firstNameMissing
	case u == nil:
		counts.created++
		u = &User{Email: row.email, FirstName: row.firstName, LastName: row.lastName}
		s.create(ch, u)
		s.invitations = append(s.invitations, row.email)
	case u.MemberOf(m.Workspace) && u.ModelRole(m.ID) == row.role && row.singleSignOn == "":
		return nil
	default:
		counts.updated++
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
		// A role that differs only in case is unknown too.
		u.SetModelRole(m.ID, NoAccess)
		return invalidRole
	}
	return nil
}
