package review

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"slices"
	"strings"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/permission"
	"terraform-provider-anaplan/internal/sheet"
)

// kinds is in the order of the listing. A deactivated account holds no account grant: deactivating revokes it.
var kinds = []anaplan.GrantKind{
	anaplan.KindAccount, anaplan.KindAdminRole, anaplan.KindMembership, anaplan.KindVisitor, anaplan.KindException,
	anaplan.KindModelRole, anaplan.KindSelectiveAccess,
}

// kindTitle is the kind in a reviewer's words.
func kindTitle(k anaplan.GrantKind) string {
	return [...]string{"Account", "Administration role", "Member", "Visitor", "SSO exception", "Model role", "Selective access"}[slices.Index(kinds, k)]
}

// Every model has these two roles.
const (
	fullAccess = "full access"
	noAccess   = "no access"
)

// Place is where a grant or a finding applies. The zero value is the tenant.
type Place struct {
	WorkspaceID anaplan.WorkspaceID `json:"workspace_id,omitempty"`
	Workspace   string              `json:"-"`
	ModelID     anaplan.ModelID     `json:"model_id,omitempty"`
	Model       string              `json:"-"`
}

// Where names the place, by ID where the name is unknown. It is empty for the tenant.
func (p Place) Where() string {
	where := cmp.Or(p.Workspace, string(p.WorkspaceID))
	if p.ModelID != "" {
		where += " / " + cmp.Or(p.Model, string(p.ModelID))
	}
	return where
}

func (p Place) compare(other Place) int {
	return cmp.Or(strings.Compare(p.Workspace, other.Workspace), cmp.Compare(p.WorkspaceID, other.WorkspaceID),
		strings.Compare(p.Model, other.Model), cmp.Compare(p.ModelID, other.ModelID))
}

// Selection is what a grant of selective access covers. It is zero for the other kinds.
type Selection struct {
	List string `json:"list,omitempty"`
	// Level is "read" or "write".
	Level string `json:"level,omitempty"`
	// Items are the export's cells, sorted. A cell may join several items; it is not split, since a name can hold a comma.
	Items []string `json:"items,omitempty"`
}

// Grant is one thing that one person holds.
type Grant struct {
	ID     string            `json:"grant_id"`
	Kind   anaplan.GrantKind `json:"kind"`
	Email  string            `json:"email"`
	UserID anaplan.UserID    `json:"-"`
	// Role is an administration role, a model role, or the Users tab's heading for selective access: "Regions Write".
	Role string `json:"role,omitempty"`
	// RoleUnknown marks a model role of which only this is known: the holder can open the model. Role is then empty.
	RoleUnknown bool `json:"role_unknown,omitempty"`
	// LastUse is the date on which a model role was last used, NotSeen, or empty where that was not read.
	LastUse string `json:"last_use,omitempty"`
	Selection
	Place
	// Decision and Comment are the reviewer's, from the approved file.
	Decision Decision `json:"decision,omitempty"`
	Comment  string   `json:"comment,omitempty"`

	// signedItems is the items cell of a row of the approved file.
	signedItems                  string
	inApprovedFile, unmanageable bool
	// In the approved file, a row is addedByHand if it has no grant_id, and garbled if it has "?" for some letters.
	// It is unidentified if it is an account's and has lost its user_id, so that a new address could not be followed.
	addedByHand, garbled, unidentified bool
}

// grantIDPrefix carries the version of the CSV format, and keeps a spreadsheet from reading an ID as a number.
const grantIDPrefix = "g1-"

// computeID must never change: signed-off files hold its results.
func (g *Grant) computeID() string {
	key := strings.Join([]string{string(g.Kind), sheet.Fold(g.Email), string(g.WorkspaceID), string(g.ModelID), sheet.Fold(g.Role)}, "\x00")
	sum := sha256.Sum256([]byte(key))
	return grantIDPrefix + hex.EncodeToString(sum[:10])
}

// Title says what is held, without saying by whom or where.
func (g *Grant) Title() string {
	switch g.Kind {
	case anaplan.KindAdminRole:
		return anaplan.Role(g.Role).Title()
	case anaplan.KindModelRole:
		if g.RoleUnknown {
			return "Can open the model (role unknown)"
		}
		return "Model role: " + g.Role
	case anaplan.KindSelectiveAccess:
		return "Selective access: " + g.Role
	default:
		return kindTitle(g.Kind)
	}
}

// hasKnownRole reports whether the role is one that the provider knows, so that its name is not text from the tenant.
func (g *Grant) hasKnownRole() bool {
	return g.Kind == anaplan.KindAdminRole && anaplan.Role(g.Role).Known()
}

// plainTitle is the title without any text from the tenant.
func (g *Grant) plainTitle() string {
	if g.hasKnownRole() {
		return g.Title()
	}
	return kindTitle(g.Kind)
}

func (g *Grant) isRole(role anaplan.Role) bool {
	return g.Kind == anaplan.KindAdminRole && g.Role == string(role)
}

func (g *Grant) administers() bool {
	return g.Kind == anaplan.KindAdminRole && !g.isRole(anaplan.PageBuilder) && !g.isRole(anaplan.RestrictedIntegrationUser)
}

func (g *Grant) privileged() bool { return g.administers() || g.Kind == anaplan.KindException }

func compareGrants(a, b *Grant) int {
	return cmp.Or(a.compare(b.Place), cmp.Compare(slices.Index(kinds, a.Kind), slices.Index(kinds, b.Kind)), strings.Compare(a.Role, b.Role))
}

// Status says whether a person can sign in.
type Status string

// The statuses.
const (
	StatusActive      Status = "active"
	StatusDeactivated Status = "deactivated"
	StatusUnknown     Status = "unknown"
)

func statusOf(active permission.Fact) Status {
	switch active {
	case permission.Yes:
		return StatusActive
	case permission.No:
		return StatusDeactivated
	default:
		return StatusUnknown
	}
}

// AccountType says whose account it is.
type AccountType string

// The account types. TypeUnknown occurs only where the accounts were not read.
const (
	TypeUser        AccountType = "user"
	TypeIntegration AccountType = "integration"
	TypeVisitor     AccountType = "visitor"
	TypeUnknown     AccountType = "unknown"
)

// NeverSignedIn is the LastSignIn of an account with no sign-in on record.
const NeverSignedIn = "never"

// Person is an account or a visitor, with all that they hold in scope.
type Person struct {
	Email  string         `json:"email"`
	UserID anaplan.UserID `json:"user_id,omitempty"`
	Name   string         `json:"name"`
	Status Status         `json:"status"`
	Type   AccountType    `json:"account_type"`
	// LastSignIn is a date, NeverSignedIn, or empty where it was not read.
	LastSignIn string   `json:"last_sign_in,omitempty"`
	Grants     []*Grant `json:"-"`
	// Findings are the person's open findings, the most severe first.
	Findings []Finding `json:"-"`

	key     string
	account *Account
}

func (p *Person) holds(role anaplan.Role) bool {
	return slices.ContainsFunc(p.Grants, func(g *Grant) bool { return g.isRole(role) })
}
