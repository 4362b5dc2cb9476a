package userstab

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strings"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/sheet"
)

// The headings that Anaplan itself gives the Users tab.
const (
	emailHeading = "Email address"
	roleHeading  = "Model Role"
)

// roster is the users of one export, each once.
type roster struct {
	users   []anaplan.ModelUser
	byID    map[anaplan.UserID]int
	byEmail map[string]int
	// roles are those known to exist: Full Access, and any that someone holds.
	roles []string
	// omitsNoAccess is set for the Users dimension, which lists only those who can open the model.
	omitsNoAccess bool
	selective     anaplan.SelectiveAccess
}

// hasAllIDs reports whether an ID that is not in byID is surely not in the export.
func (r *roster) hasAllIDs() bool { return len(r.byID) == len(r.users) }

// spell gives the model's own spelling of a role, and whether the role is known to exist.
func (r *roster) spell(role string) (spelled string, known bool) {
	if role == anaplan.NoAccess || slices.Contains(r.roles, role) {
		return role, true
	}
	if at := slices.IndexFunc(r.roles, func(other string) bool { return anaplan.SameName(other, role) }); at >= 0 {
		return r.roles[at], true
	}
	return role, false
}

type exportColumns struct{ email, role, id, firstName, lastName int }

// exportHeadings are the headings that the user has named. The import's may differ from the
// export's, so Anaplan's own serve where they are not found.
type exportHeadings struct{ email, role string }

func (h exportHeadings) in(header sheet.Row) exportHeadings {
	if header.Index(h.email) < 0 {
		h.email = emailHeading
	}
	if header.Index(h.role) < 0 {
		h.role = roleHeading
	}
	return h
}

func (h exportHeadings) isHeader(row sheet.Row) bool {
	h = h.in(row)
	return row.Index(h.role) >= 0 && (row.Index(h.email) >= 0 || row.Cell(0) == "")
}

func (h exportHeadings) columns(table *sheet.Table) (columns exportColumns, err error) {
	header := table.Header
	h = h.in(header)
	columns = exportColumns{id: header.Index("User ID"), firstName: header.Index("First Name"), lastName: header.Index("Last Name")}
	if header.Index(h.email) >= 0 {
		if columns.email, err = table.Column(h.email); err != nil {
			return columns, err
		}
	}
	columns.role, err = table.Column(h.role)
	return columns, err
}

// parseRoster reads an export of the Users tab, which has a row for each user or for each of their selective-access items.
func parseRoster(name string, content []byte, headings exportHeadings) (*roster, error) {
	table, err := sheet.Parse(name, content, sheet.Format{
		IsHeader: headings.isHeader, Unedited: true, Header: fmt.Sprintf("the columns %q and %q", headings.email, headings.role),
	})
	if err != nil {
		return nil, err
	}
	columns, err := headings.columns(table)
	if err != nil {
		return nil, err
	}
	if cutShort(table, columns, content) {
		return nil, table.Errorf(table.Rows[len(table.Rows)-1], "the file ends in the middle of this row")
	}
	r := &roster{byID: map[anaplan.UserID]int{}, byEmail: map[string]int{}, roles: []string{anaplan.FullAccess}}
	selective, at := newSelectiveReader(table.Header), -1
	for _, row := range table.Rows {
		// A row with neither an address nor a role has further items of the user above.
		if user := columns.user(row); user.Email != "" || user.Role != "" {
			if at, err = r.add(user); err != nil {
				return nil, table.Errorf(row, "%v", err)
			}
		}
		if at >= 0 {
			selective.add(r.users[at], row)
		}
	}
	r.selective = selective.SelectiveAccess
	return r, nil
}

func cutShort(table *sheet.Table, columns exportColumns, content []byte) bool {
	end := bytes.TrimRight(content, "\x00")
	if len(table.Rows) == 0 || bytes.HasSuffix(end, []byte("\n")) || bytes.HasSuffix(end, []byte("\r")) {
		return false
	}
	last := table.Rows[len(table.Rows)-1]
	if columns.id > columns.role {
		return !anaplan.ValidID(last.Cell(columns.id))
	}
	// A role that is only the start of another one, with nothing after it, has lost its end.
	role := columns.user(last).Role
	extends := func(other string) bool { return other != role && strings.HasPrefix(other, role) }
	return len(last.Cells) <= columns.role+1 && (extends(anaplan.FullAccess) || extends(anaplan.NoAccess) ||
		slices.ContainsFunc(table.Rows, func(row sheet.Row) bool { return extends(columns.user(row).Role) }))
}

func (c exportColumns) user(row sheet.Row) anaplan.ModelUser {
	user := anaplan.ModelUser{Email: row.Cell(c.email), FirstName: row.Cell(c.firstName), LastName: row.Cell(c.lastName)}
	if id := row.Cell(c.id); anaplan.ValidID(id) {
		user.ID = anaplan.CanonicalID[anaplan.UserID](id)
	}
	switch role := row.Cell(c.role); {
	case role == "":
	case anaplan.SameName(role, anaplan.NoAccess):
		user.Role = anaplan.NoAccess
	case anaplan.SameName(role, anaplan.FullAccess):
		user.Role = anaplan.FullAccess
	default:
		user.Role = row.Cells[c.role] // Spaces can be part of the name, and an import must spell them.
	}
	return user
}

// add gives the user's index in r.users.
func (r *roster) add(user anaplan.ModelUser) (int, error) {
	if !strings.Contains(user.Email, "@") {
		return 0, fmt.Errorf("%.60q is not an e-mail address", user.Email)
	}
	email := anaplan.Fold(user.Email)
	at, seen := r.byID[user.ID]
	// A code page can garble two addresses into one; their IDs keep them apart.
	if !seen && (user.ID == "" || !anaplan.HasLostLetters(email)) {
		at, seen = r.byEmail[email]
	}
	if seen {
		first := r.users[at]
		if !anaplan.SameName(first.Email, email) || cmp.Or(user.ID, first.ID) != first.ID {
			return 0, fmt.Errorf("the e-mail address and user ID of %q disagree with an earlier row", user.Email)
		}
		if cmp.Or(user.Role, first.Role) != first.Role {
			return 0, fmt.Errorf("%q has the role %q here and %q in an earlier row", user.Email, user.Role, first.Role)
		}
		return at, nil
	}
	if user.Role == "" {
		return 0, fmt.Errorf("%q has no role, not even No Access", user.Email)
	}
	r.byEmail[email] = len(r.users)
	if user.ID != "" {
		r.byID[user.ID] = len(r.users)
	}
	r.users = append(r.users, user)
	if user.Role != anaplan.NoAccess && !slices.Contains(r.roles, user.Role) {
		r.roles = append(r.roles, user.Role)
	}
	return len(r.users) - 1, nil
}
