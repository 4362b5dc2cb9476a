package review

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/sheet"
)

// AdminRolesFile is the export of users and their roles from Anaplan's Administration console.
type AdminRolesFile struct {
	sha256   string
	holdings []Holding
}

// ReadAdminRoles finds the file's columns by their content, since Anaplan does not document their headings.
func ReadAdminRoles(path string) (*AdminRolesFile, error) {
	// For the same reason the first user's row serves as the header, which shows the separator.
	table, err := sheet.ReadFile(path, sheet.Format{
		KeepWide: true, Header: "rows with a user's e-mail address and roles, as the Administration console exports them",
		IsHeader: func(row sheet.Row) bool {
			return slices.ContainsFunc(row.Cells, isAddress) && slices.ContainsFunc(row.Cells, namesRole)
		},
	})
	if err != nil {
		// No row has a known role. Any row with an address will do to name those that it has.
		table, err = sheet.ReadFile(path, sheet.Format{
			KeepWide: true, Header: "rows with a user's e-mail address and roles, as the Administration console exports them",
			IsHeader: func(row sheet.Row) bool { return len(row.Cells) > 1 && slices.ContainsFunc(row.Cells, isAddress) },
		})
	}
	if err != nil {
		return nil, err
	}
	rows := slices.DeleteFunc(slices.Concat(table.Above, []sheet.Row{table.Header}, table.Rows), func(row sheet.Row) bool {
		return len(row.Cells) < 2 || !slices.ContainsFunc(row.Cells, func(cell string) bool { return isAddress(cell) || namesRole(cell) })
	})
	emails, err := addressColumn(table, rows)
	if err != nil {
		return nil, err
	}
	roles := fullestColumn(rows, namesRole)
	if roles < 0 {
		roles = len(table.Header.Cells) - 1
	}
	earlierRoles := columnsOfRolesOnly(rows, roles)
	ids := fullestColumn(rows, func(cell string) bool { return anaplan.ValidID(strings.TrimSpace(cell)) })

	file, faults, owners := &AdminRolesFile{sha256: table.SHA256}, rowFaults{table: table}, map[anaplan.UserID]string{}
	for _, row := range slices.Concat(table.Above, table.Rows) {
		// One cell with an address and a role in it is a user's row that has another separator, or quotes in the wrong place.
		if len(row.Cells) == 1 && strings.Contains(row.Cells[0], "@") && namesRole(quotesAndTabs.Replace(row.Cells[0])) {
			faults.add(row, errors.New("the row's columns are not split as the others are; export the file again"))
		}
	}
	for _, row := range rows {
		email := row.Cell(emails)
		id, _ := anaplan.ParseID[anaplan.UserID](row.Cell(ids)) // Without an ID, the address names the holder.
		if !isAddress(email) && row.Line < table.Header.Line && !slices.ContainsFunc(row.Cells, namesRole) {
			continue // A title that names who made the export.
		}
		if !isAddress(email) {
			faults.add(row, fmt.Errorf("%q is not an e-mail address", email))
			continue
		}
		if owner, seen := owners[id]; id != "" && seen && owner != sheet.Fold(email) {
			ids = -1 // Two people share it, so the column holds some other ID.
		}
		owners[id] = sheet.Fold(email)
		held, err := parseRoles(row.Cell(roles))
		spread := roles < len(row.Cells) && slices.ContainsFunc(row.Cells[roles+1:], namesRole) ||
			slices.ContainsFunc(earlierRoles, func(column int) bool { return row.Cell(column) != "" })
		if err == nil && spread {
			err = errors.New("the roles are spread over several columns; put them in one cell, in quotes")
		}
		if err != nil {
			faults.add(row, err)
		}
		for _, role := range held {
			// The file names no workspace. Each workspace's own list has its administrators.
			if role != anaplan.WorkspaceAdmin {
				file.holdings = append(file.holdings, Holding{Kind: anaplan.KindAdminRole, Role: string(role), UserID: id, Email: email, Unmanageable: true})
			}
		}
	}
	if ids < 0 {
		for i := range file.holdings {
			file.holdings[i].UserID = ""
		}
	}
	if err := faults.err(); err != nil {
		return nil, err
	}
	return file, nil
}

var quotesAndTabs = strings.NewReplacer(`"`, "", "\t", ",")

// addressColumn is the column with the most different addresses: a manager's or an editor's recurs.
func addressColumn(table *sheet.Table, rows []sheet.Row) (int, error) {
	var columns []map[string]bool
	for _, row := range rows {
		for i, cell := range row.Cells {
			if i == len(columns) {
				columns = append(columns, map[string]bool{})
			}
			if isAddress(cell) && (row.Line >= table.Header.Line || slices.ContainsFunc(row.Cells, namesRole)) {
				columns[i][sheet.Fold(cell)] = true
			}
		}
	}
	best := 0
	for i := range columns {
		if len(columns[i]) > len(columns[best]) {
			best = i
		}
	}
	for i := best + 1; i < len(columns); i++ {
		differs := func(row sheet.Row) bool {
			return isAddress(row.Cell(i)) && sheet.Fold(row.Cell(i)) != sheet.Fold(row.Cell(best))
		}
		if len(columns[i]) == len(columns[best]) && slices.ContainsFunc(rows, differs) {
			return 0, table.Errorf(sheet.Row{}, "columns %d and %d both hold e-mail addresses; remove the one that is not the user's", best+1, i+1)
		}
	}
	return best, nil
}

// columnsOfRolesOnly lists the columns before end that hold nothing but roles, and so are no column of names.
func columnsOfRolesOnly(rows []sheet.Row, end int) (columns []int) {
	for i := range end {
		if !slices.ContainsFunc(rows, func(row sheet.Row) bool { return row.Cell(i) != "" && !namesRole(row.Cell(i)) }) {
			columns = append(columns, i)
		}
	}
	return columns
}

// fullestColumn is the column in which the most cells fit, or -1. Of two it takes the later: names come first, and a
// service account may be named for its role.
func fullestColumn(rows []sheet.Row, fits func(string) bool) int {
	counts, best := map[int]int{}, -1
	for _, row := range rows {
		for i, cell := range row.Cells {
			if fits(cell) {
				if counts[i]++; counts[i] > counts[best] || counts[i] == counts[best] && i > best {
					best = i
				}
			}
		}
	}
	return best
}

func isAddress(cell string) bool { return address.MatchString(sheet.Fold(cell)) }

func splitRoles(cell string) []string {
	return strings.FieldsFunc(cell, func(r rune) bool { return strings.ContainsRune(",;|\n", r) })
}

func namesRole(cell string) bool {
	return slices.ContainsFunc(splitRoles(cell), func(name string) bool { return roleNamed(name) != "" })
}

// roleNamed takes "Tenant Administrator", "Tenant Admin" and "tenant_admin" alike.
func roleNamed(name string) anaplan.Role {
	role := anaplan.Role(strings.NewReplacer("administrator", "admin", " ", "_").Replace(sheet.Fold(name)))
	if !role.Known() {
		return ""
	}
	return role
}

func parseRoles(cell string) (roles []anaplan.Role, err error) {
	var unknown []string
	for _, name := range splitRoles(cell) {
		if role := roleNamed(name); role != "" {
			roles = append(roles, role)
		} else if sheet.Fold(name) != "" {
			unknown = append(unknown, fmt.Sprintf("%q", strings.TrimSpace(name)))
		}
	}
	if len(unknown) > 0 {
		return nil, fmt.Errorf("the provider knows no administration role %s. Correct it; or, if Anaplan has added the role, "+
			"remove it from the file and review its holders by hand", strings.Join(unknown, " or "))
	}
	return roles, nil
}

// useAdminRolesFile gives the file's holdings where the roles API did not answer, and records what they cover.
func (r *Review) useAdminRolesFile() []Holding {
	file := r.options.AdminRoles
	if file == nil || r.wasRead(SourceAdminRoles) {
		return nil
	}
	r.Evidence.AdminRolesSHA256 = file.sha256
	r.replaceCoverage(Coverage{Source: SourceAdminRoles, Read: true})
	if !slices.ContainsFunc(file.holdings, func(h Holding) bool { return h.Role == string(anaplan.TenantAdmin) }) {
		r.markIncomplete(SourceAdminRoles, "The admin_roles_file lists no Tenant Administrator, so it is filtered or cut short. Export it again.")
	}
	return slices.DeleteFunc(slices.Clone(file.holdings), func(h Holding) bool {
		stranger := r.wasRead(SourceAccounts) && r.holder(&Grant{UserID: h.UserID, Email: h.Email}) == nil
		if stranger {
			r.markIncomplete(SourceAdminRoles, "The admin_roles_file lists "+h.Email+", who has no account in this tenant. Export it again, from this tenant.")
		}
		return stranger
	})
}
