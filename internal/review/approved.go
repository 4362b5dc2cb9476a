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
	// Warnings tell of what was skipped or repaired, or may have been misread.
	Warnings []string
	grants   []*Grant
}

var (
	grantIDShape    = regexp.MustCompile(`^(?i)g\d+-[0-9a-f]{20}$`)
	embeddedGrantID = regexp.MustCompile(`(?i)\bg\d+-[0-9a-f]{20}\b`)
	laterGrantID    = regexp.MustCompile(`^g\d+-`)
	// address matches a cell that is one e-mail address and nothing else.
	address = regexp.MustCompile(`^[^\s@,;|"<>]+@[^\s@,;|"<>]+\.[^\s@,;|"<>]+$`)
	// strayDecision matches the end of a row whose decision was typed beside columns that were not split.
	strayDecision = regexp.MustCompile(`(?i)[,;\t]\s*(keep|revoke)\s*([,;\t]|$)`)

	errChecksum = errors.New("the email, kind, role, workspace_id or model_id is not the one that the grant_id was written for")
)

// ReadApproved reads a review's CSV after a reviewer has filled in the decisions. Rows and columns may have been
// sorted, moved or added. A row that no longer says which grant it means is an error, since it could hide a revocation.
// The error has a line for each such row.
func ReadApproved(path string) (*Approved, error) {
	file, err := openSignOff(path)
	if err != nil {
		return nil, err
	}
	type firstRow struct {
		grant  *Grant
		number int
	}
	approved, seen, faults := &Approved{SHA256: file.SHA256}, make(map[string]firstRow, len(file.Rows)), rowFaults{table: file.Table}
	for _, row := range file.Rows {
		grant, err := file.grant(row)
		if err != nil {
			faults.add(row, err)
		}
		if grant == nil {
			continue
		}
		switch first, repeated := seen[grant.ID]; {
		case !repeated:
			seen[grant.ID] = firstRow{grant, row.Line}
			approved.grants = append(approved.grants, grant)
		case first.grant.Decision != grant.Decision:
			faults.add(row, fmt.Errorf("row %d lists the same grant with another decision; delete one of the two", first.number))
		}
	}
	if err := faults.err(); err != nil {
		return nil, err
	}
	approved.Warnings = file.warnings
	return approved, nil
}

// grant gives neither a grant nor an error for a row that is skipped.
func (f *signOffFile) grant(row sheet.Row) (*Grant, error) {
	cell := func(heading string) string { return unescapeCell(row.Cell(f.columns[heading])) }
	kind := sheet.Fold(cell(columnKind))
	switch {
	case kind == kindNotRead && cell(columnEmail) == "", kind == columnKind:
		return nil, nil
	case slices.Contains(kinds, anaplan.GrantKind(kind)), address.MatchString(cell(columnEmail)):
	case slices.ContainsFunc(row.Cells, func(text string) bool {
		return embeddedGrantID.MatchString(text) || Decision(sheet.Fold(text)) == Revoke
	}):
		return nil, errors.New("this row is not a grant, since it has neither an email nor a kind in their columns, but it has a grant_id or says revoke; " +
			"move its cells back, or delete it")
	default:
		f.skipped(row)
		return nil, nil
	}
	if len(row.Cells) > len(f.Header.Cells) {
		return nil, fmt.Errorf("the row has %d cells but the header has %d; put quotes around text that contains the separator, "+
			"or give the extra column a heading", len(row.Cells), len(f.Header.Cells))
	}
	if last := len(f.Header.Cells) - 1; cell(columnDecision) == "" && last != f.columns[columnComment] && strayDecision.MatchString(row.Cell(last)) {
		return nil, errors.New(unsplitColumns)
	}
	grant, err := parseGrant(cell, f.hasGrantIDs)
	if errors.Is(err, errChecksum) {
		return nil, fmt.Errorf("%w. %s", err, f.checksumAdvice(cell(columnEmail)+cell(columnRole)))
	}
	if err != nil {
		return nil, err
	}
	switch AccountType(sheet.Fold(cell(columnAccountType))) {
	case TypeVisitor:
	case TypeUser, TypeIntegration:
		grant.unidentified = grant.UserID == ""
	default:
		grant.unidentified = f.columns[columnUserID] < 0 || cell(columnUserID) != "" && grant.UserID == ""
	}
	return grant, nil
}

func parseGrant(cell func(heading string) string, hasGrantIDs bool) (*Grant, error) {
	grant := &Grant{
		Kind:   anaplan.GrantKind(sheet.Fold(cell(columnKind))),
		Email:  cell(columnEmail),
		UserID: anaplan.CanonicalID[anaplan.UserID](cell(columnUserID)),
		Role:   cell(columnRole),
		Place: Place{
			anaplan.CanonicalID[anaplan.WorkspaceID](cell(columnWorkspaceID)), cell(columnWorkspace),
			anaplan.CanonicalID[anaplan.ModelID](cell(columnModelID)), cell(columnModel),
		},
		Decision: Decision(sheet.Fold(cell(columnDecision))),
		Comment:  strings.Clone(cell(columnComment)), // A substring would keep the whole file in memory.
	}
	if grant.Kind == anaplan.KindAdminRole {
		grant.Role = sheet.Fold(grant.Role)
	}
	grant.RoleUnknown = grant.Kind == anaplan.KindModelRole && grant.Role == ""
	if items := cell(columnItems); grant.Kind == anaplan.KindSelectiveAccess && items != "" {
		grant.signedItems = items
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
		if grant.addedByHand = true; hasGrantIDs {
			grant.UserID = "" // A row added among the review's own is often a copy of someone else's.
		}
	case strings.Contains(grant.Email+grant.Role, "?") && len(written) == len(grant.ID):
		// Excel's plain CSV format writes "?" for the letters that its code page lacks.
		grant.garbled, grant.ID = true, written
	default:
		return nil, errChecksum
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
	inModel := g.Kind == anaplan.KindModelRole || g.Kind == anaplan.KindSelectiveAccess
	for _, part := range []struct {
		heading, value string
		wanted         bool
	}{
		{columnRole, g.Role, g.Kind == anaplan.KindAdminRole || inModel},
		{columnWorkspaceID, string(g.WorkspaceID), g.Kind != anaplan.KindAccount && (g.Kind != anaplan.KindAdminRole || role.PerWorkspace())},
		{columnModelID, string(g.ModelID), inModel},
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
