package review

import "terraform-provider-anaplan/internal/anaplan"

// This file has what the adopt package needs beyond the reports' own data.

// Listed is what a lookup by name searches: the caller's workspaces, and the models that AllModels found in them, archived or not.
type Listed struct {
	Workspaces []anaplan.Workspace
	Models     []anaplan.Model
}

// Visible makes a name safe to print on one line.
func Visible(text string) string { return visible(text) }

// Account is nil for a visitor, and where the accounts were not read.
func (p *Person) Account() *Account { return p.account }

// Manageable reports whether a resource with the provider's defaults could read the grant.
func (g *Grant) Manageable() bool {
	return !g.unmanageable && !g.RoleUnknown && g.Kind != anaplan.KindVisitor && g.Kind != anaplan.KindSelectiveAccess
}

// WasRead reports whether a source was read in a place.
func (r *Review) WasRead(source Source, place Place) bool {
	return r.coverage[Coverage{Source: source, Place: place}.key()].Read
}
