package review

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/sheet"
)

// Decision is what the reviewer decided for a grant. It is empty if they decided nothing.
type Decision string

// The decisions.
const (
	Keep   Decision = "keep"
	Revoke Decision = "revoke"
)

// Approved is a signed-off listing.
type Approved struct {
	// SHA256 is the hash of the file's bytes, in hexadecimal.
	SHA256 string
	grants []*Grant
}

var (
	requiredColumns = []string{columnEmail, columnKind, columnRole, columnDecision, columnWorkspaceID, columnModelID}
	optionalColumns = []string{columnGrantID, columnUserID, columnWorkspace, columnModel, columnComment}

	approvedFormat = sheet.Format{
		IsHeader: sheet.HasColumns(columnEmail, columnKind),
		IsData: func(header, row sheet.Row) bool {
			return slices.Contains(kinds, anaplan.GrantKind(sheet.Fold(row.Cell(header.Index(columnKind)))))
		},
		Header: "the columns of a review's csv, among them " + strings.Join(requiredColumns, ", "),
	}

	laterGrantID = regexp.MustCompile(`^g\d+-`)
)

// ReadApproved reads a review's CSV after a reviewer has filled in the decisions. Rows and columns may have been
// sorted, moved or added. A row that no longer says which grant it means is an error, since it could hide a revocation.
func ReadApproved(path string) (*Approved, error) {
	table, err := sheet.ReadFile(path, approvedFormat)
	if err != nil {
		return nil, err
	}
	for i, heading := range table.Header.Cells {
		table.Header.Cells[i] = strings.ReplaceAll(sheet.Fold(heading), " ", "_") // Accepts "Workspace ID" for workspace_id.
	}
	columns := map[string]int{}
	for _, heading := range slices.Concat(requiredColumns, optionalColumns) {
		if slices.Contains(optionalColumns, heading) && table.Header.Index(heading) < 0 {
			columns[heading] = -1
		} else if columns[heading], err = table.Column(heading); err != nil {
			return nil, err
		}
	}

	type firstRow struct {
		grant *Grant
		line  int
	}
	approved, seen := &Approved{}, make(map[string]firstRow, len(table.Rows))
	for _, row := range table.Rows {
		cell := func(heading string) string { return unescapeCell(row.Cell(columns[heading])) }
		if sheet.Fold(cell(columnKind)) == kindNotRead && cell(columnEmail) == "" {
			continue
		}
		grant, err := parseGrant(cell)
		if err != nil {
			return nil, table.Errorf(row, "%v", err)
		}
		first, repeated := seen[grant.ID]
		switch {
		case !repeated:
			seen[grant.ID] = firstRow{grant, row.Line}
			approved.grants = append(approved.grants, grant)
		case first.grant.Decision != grant.Decision:
			return nil, table.Errorf(row, "row %d lists the same grant with another decision; delete one of the two", first.line)
		}
	}
	return approved, nil
}

func parseGrant(cell func(heading string) string) (*Grant, error) {
	grant := &Grant{
		Kind:     anaplan.GrantKind(sheet.Fold(cell(columnKind))),
		Email:    cell(columnEmail),
		UserID:   anaplan.CanonicalID[anaplan.UserID](cell(columnUserID)),
		Role:     cell(columnRole),
		Place:    Place{anaplan.CanonicalID[anaplan.WorkspaceID](cell(columnWorkspaceID)), cell(columnWorkspace), anaplan.CanonicalID[anaplan.ModelID](cell(columnModelID)), cell(columnModel)},
		Decision: Decision(sheet.Fold(cell(columnDecision))),
		Comment:  strings.Clone(cell(columnComment)), // A substring would keep the whole file in memory.
	}
	if grant.Kind == anaplan.KindAdminRole {
		grant.Role = sheet.Fold(grant.Role)
	}
	written := sheet.Fold(cell(columnGrantID))
	if laterGrantID.MatchString(written) && !strings.HasPrefix(written, grantIDPrefix) {
		return nil, fmt.Errorf("the grant_id %q is of a later format; upgrade the provider", written)
	}
	if !slices.Contains([]Decision{Keep, Revoke, ""}, grant.Decision) {
		return nil, fmt.Errorf("the decision is %q; write keep or revoke, and put any remark in the comment column", cell(columnDecision))
	}
	if !slices.Contains(kinds, grant.Kind) {
		return nil, fmt.Errorf("the kind is %q; it must be one of %v", grant.Kind, kinds)
	}
	if !anaplan.ValidID(grant.UserID) {
		grant.UserID = "" // A spreadsheet made a number of it. The address still names the holder.
	}
	if grant.ID = grant.computeID(); grant.ID == written {
		return grant, nil
	}
	if err := grant.checkShape(); err != nil {
		return nil, err
	}
	switch {
	case written == "":
		grant.addedByHand, grant.UserID = true, "" // A row written by hand is often a copy of someone else's.
	case strings.Contains(grant.Email+grant.Role, "?") && len(written) == len(grant.ID):
		// Excel's plain CSV format writes "?" for the letters that its code page lacks.
		grant.garbled, grant.ID = true, written
	default:
		return nil, errors.New("the email, kind, role, workspace_id or model_id is not the one that the grant_id was written for. " +
			"If you changed the row on purpose, empty its grant_id; otherwise start again from the review's csv, sort whole rows only, and save as CSV UTF-8")
	}
	return grant, nil
}

// checkShape refuses a row that could match no grant, and whose revocation would therefore look done.
func (g *Grant) checkShape() error {
	if !strings.Contains(g.Email, "@") && !anaplan.ValidID(g.Email) {
		return fmt.Errorf("the email %q is not an e-mail address", g.Email)
	}
	role := anaplan.Role(g.Role)
	if g.Kind == anaplan.KindAdminRole && !slices.Contains(anaplan.Roles(), role) {
		return fmt.Errorf("the role is %q; it must be one of %v", g.Role, anaplan.Roles())
	}
	for _, part := range []struct {
		heading, value string
		wanted         bool
	}{
		{columnRole, g.Role, g.Kind == anaplan.KindAdminRole || g.Kind == anaplan.KindModelRole},
		{columnWorkspaceID, string(g.WorkspaceID), g.Kind != anaplan.KindAccount && (g.Kind != anaplan.KindAdminRole || role.PerWorkspace())},
		{columnModelID, string(g.ModelID), g.Kind == anaplan.KindModelRole},
	} {
		switch {
		case part.wanted && part.value == "":
			return fmt.Errorf("the %s is empty, but this %s row needs one", part.heading, g.Kind)
		case !part.wanted && part.value != "":
			return fmt.Errorf("the %s is %q, but this %s row takes none", part.heading, part.value, g.Kind)
		case part.wanted && part.heading != columnRole && !anaplan.ValidID(part.value):
			return fmt.Errorf("the %s %q is not 32 hexadecimal digits; if a spreadsheet made a number of it, copy it again from the review's csv", part.heading, part.value)
		}
	}
	return nil
}
