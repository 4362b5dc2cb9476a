// Package review turns what was read from a tenant into grants, findings and reports. It is pure:
// the same tenant and options give the same bytes, whatever the order of the input or the time of day.
package review

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"iter"
	"slices"
	"strconv"
	"strings"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/permission"
	"terraform-provider-anaplan/internal/sheet"
)

// Review is the result. Every list is sorted.
type Review struct {
	Evidence   Evidence
	Workspaces []Workspace
	Models     []Model
	// SkippedModels are out of scope, and no gaps.
	SkippedModels []SkippedModel
	Listed        Listed
	Coverage      []Coverage
	People        []*Person
	// Findings are open; Exempted ones have an exemption that has not expired.
	Findings, Exempted []Finding
	// PartialRules may have missed findings, because a source that they need was not read.
	PartialRules []Rule
	// UnlistedRoles are out of scope, since the roles API does not list them.
	UnlistedRoles []anaplan.Role
	// Changes is nil without an approved file.
	Changes *Changes

	options        Options
	workspaceNames map[anaplan.WorkspaceID]string
	modelNames     map[anaplan.ModelID]string
	coverage       map[coverageKey]Coverage
	// byEmail and byUserID also know the accounts that a narrowed review leaves out.
	byEmail  map[string]*Person
	byUserID map[anaplan.UserID]*Person
	// carriedForward are the signed-off rows that the CSV passes on although the review does not list them.
	carriedForward []*Grant
	revocations    []Revocation
	activityUnread string
}

// New reviews a tenant.
func New(tenant Tenant, options Options) *Review {
	r := &Review{Listed: tenant.Listed, options: options, byEmail: map[string]*Person{}, byUserID: map[anaplan.UserID]*Person{}}
	for _, role := range anaplan.Roles() {
		// Workspace administrators have a source of their own.
		if role != anaplan.WorkspaceAdmin && slices.Contains(tenant.UnlistedRoles, role) {
			r.UnlistedRoles = append(r.UnlistedRoles, role)
		}
	}
	r.listPlaces(tenant)
	r.buildCoverage(tenant.Coverage)
	r.addAccounts(tenant.Accounts)
	r.Evidence = Evidence{TenantID: tenant.Caller.TenantID, Caller: tenant.Caller.Email, ProviderVersion: options.ProviderVersion}
	r.addHoldings(slices.Concat(tenant.Holdings, r.useAdminRolesFile()))
	r.listPeople()
	r.addSignIns(tenant)
	r.addLastUse(tenant.Activity)
	r.find(tenant.SignIns)
	r.acceptGaps()
	if options.Approved != nil {
		r.Evidence.SignOffSHA256 = options.Approved.SHA256
		r.compare(options.Approved)
		r.options.Approved = nil // Frees the approved file, which is as large as the tenant and which the reports do not need.
	}
	return r
}

// Narrowed reports whether the review is of some workspaces only.
func (r *Review) Narrowed() bool { return len(r.options.WorkspaceIDs) > 0 }

// inScope is true of the tenant itself, whose workspace ID is empty.
func (r *Review) inScope(workspaceID anaplan.WorkspaceID) bool {
	_, listed := r.workspaceNames[workspaceID]
	return listed || workspaceID == "" || !r.Narrowed()
}

func (r *Review) place(workspaceID anaplan.WorkspaceID, modelID anaplan.ModelID) Place {
	return Place{workspaceID, r.workspaceNames[workspaceID], modelID, r.modelNames[modelID]}
}

// PlaceOf gives a model with the name of its workspace.
func (r *Review) PlaceOf(model Model) Place { return r.place(model.WorkspaceID, model.ID) }

// listPlaces takes in every workspace that any source mentions, so that one which nobody read shows as a gap.
func (r *Review) listPlaces(tenant Tenant) {
	r.workspaceNames, r.modelNames = map[anaplan.WorkspaceID]string{}, map[anaplan.ModelID]string{}
	for _, id := range r.options.WorkspaceIDs {
		r.workspaceNames[id] = ""
	}
	mention := func(id anaplan.WorkspaceID, name string) {
		if id != "" && r.inScope(id) {
			r.workspaceNames[id] = cmp.Or(r.workspaceNames[id], name)
		}
	}
	for _, workspace := range tenant.Workspaces {
		mention(workspace.ID, workspace.Name)
	}
	for _, account := range tenant.Accounts {
		for _, id := range account.WorkspaceIDs {
			mention(id, "")
		}
	}
	for _, holding := range tenant.Holdings {
		mention(holding.WorkspaceID, "")
	}
	for _, model := range tenant.Models {
		mention(model.WorkspaceID, "")
		if r.inScope(model.WorkspaceID) {
			r.modelNames[model.ID] = model.Name
			r.Models = append(r.Models, model)
		}
	}
	for _, model := range tenant.SkippedModels {
		r.modelNames[model.ID] = model.Name
	}
	r.SkippedModels = slices.SortedFunc(slices.Values(tenant.SkippedModels), func(a, b SkippedModel) int {
		return r.place(a.WorkspaceID, a.ID).compare(r.place(b.WorkspaceID, b.ID))
	})
	for id, name := range r.workspaceNames {
		r.Workspaces = append(r.Workspaces, Workspace{id, name})
	}
	slices.SortFunc(r.Workspaces, func(a, b Workspace) int { return r.place(a.ID, "").compare(r.place(b.ID, "")) })
	slices.SortFunc(r.Models, func(a, b Model) int { return r.place(a.WorkspaceID, a.ID).compare(r.place(b.WorkspaceID, b.ID)) })
	r.Models = slices.CompactFunc(r.Models, func(a, b Model) bool { return a.ID == b.ID })
}

func (r *Review) addAccounts(accounts []Account) {
	for i := range accounts {
		account := &accounts[i]
		person := r.person(account.ID, account.Email)
		person.account = account
		person.Name = strings.TrimSpace(account.FirstName + " " + account.LastName)
		person.Status, person.Type = statusOf(permission.Known(account.Active)), TypeUser
		if account.Marked {
			person.Type = TypeIntegration
		}
		if account.Active {
			r.grant(person, Holding{Kind: anaplan.KindAccount})
		}
		for _, id := range account.WorkspaceIDs {
			r.grant(person, Holding{Kind: anaplan.KindMembership, WorkspaceID: id})
		}
	}
}

// addHoldings sorts its argument.
func (r *Review) addHoldings(holdings []Holding) {
	// Sources may spell a visitor differently; sorting makes the same one win each time.
	slices.SortFunc(holdings, func(a, b Holding) int {
		return cmp.Or(strings.Compare(b.Email, a.Email), strings.Compare(a.Name, b.Name), cmp.Compare(a.Active, b.Active))
	})
	for _, holding := range holdings {
		if holding.Kind == anaplan.KindModelRole && sheet.Fold(holding.Role) == noAccess {
			continue
		}
		person := r.person(holding.UserID, holding.Email)
		r.grant(person, holding)
		if person.account != nil {
			continue
		}
		person.Name = cmp.Or(person.Name, holding.Name)
		if person.Status == StatusUnknown {
			person.Status = statusOf(holding.Active)
		}
		if holding.Kind == anaplan.KindVisitor || r.wasRead(SourceAccounts) {
			person.Type = TypeVisitor
		}
	}
}

// person finds or adds the holder of a row, which may lack either the ID or the address.
func (r *Review) person(userID anaplan.UserID, email string) *Person {
	email = cmp.Or(email, string(userID))
	key := sheet.Fold(email)
	person := cmp.Or(r.byUserID[userID], r.byEmail[key])
	if person == nil {
		person = &Person{Email: email, Status: StatusUnknown, Type: TypeUnknown, key: key}
		r.byEmail[key] = person
	}
	if person.UserID == "" && userID != "" {
		person.UserID, r.byUserID[userID] = userID, person
	}
	return person
}

func (r *Review) grant(person *Person, holding Holding) {
	if place := r.place(holding.WorkspaceID, holding.ModelID); r.inScope(place.WorkspaceID) {
		holding.Items = anaplan.SortedSet(holding.Items)
		person.Grants = append(person.Grants, &Grant{
			Kind: holding.Kind, Role: holding.Role, RoleUnknown: holding.Kind == anaplan.KindModelRole && holding.Role == "",
			Selection: holding.Selection, Place: place, unmanageable: holding.Unmanageable,
		})
	}
}

func (r *Review) addSignIns(tenant Tenant) {
	if r.options.DormantDays == 0 && !r.options.ShowSignIns {
		return
	}
	for _, person := range r.People {
		// The review itself signs the caller in, which must not change the reports of an unchanged tenant.
		ownSignIn := person.UserID == tenant.Caller.ID && r.options.AsOf.IsZero()
		if last, listed := tenant.SignIns[person.UserID]; listed && !ownSignIn {
			person.LastSignIn = cmp.Or(day(last), NeverSignedIn)
		}
	}
}

func (r *Review) listPeople() {
	for _, email := range r.options.IntegrationAccounts {
		if person := r.byEmail[sheet.Fold(email)]; person != nil && person.Type != TypeVisitor {
			person.Type = TypeIntegration
		}
	}
	for _, person := range r.byEmail {
		person.normalizeGrants()
		if r.lists(person) {
			r.People = append(r.People, person)
		}
	}
	slices.SortFunc(r.People, func(a, b *Person) int { return strings.Compare(a.key, b.key) })
}

// UnknownIntegrationAccounts lists the addresses in the options that are proven to be no account's.
func (r *Review) UnknownIntegrationAccounts() []string {
	return slices.DeleteFunc(slices.Clone(r.options.IntegrationAccounts), func(email string) bool {
		person := r.byEmail[sheet.Fold(email)]
		return !r.wasRead(SourceAccounts) || person != nil && person.account != nil
	})
}

// lists is false of an account that holds nothing within a narrowed review.
func (r *Review) lists(person *Person) bool {
	return !r.Narrowed() || slices.ContainsFunc(person.Grants, func(g *Grant) bool { return g.Kind != anaplan.KindAccount })
}

// normalizeGrants sorts and names the grants, and merges those that two sources both reported.
func (p *Person) normalizeGrants() {
	slices.SortFunc(p.Grants, compareGrants)
	merged := p.Grants[:0]
	for _, grant := range p.Grants {
		grant.Email, grant.UserID = p.Email, p.UserID
		grant.ID = grant.computeID()
		if last := len(merged) - 1; last >= 0 && merged[last].ID == grant.ID {
			merged[last].unmanageable = merged[last].unmanageable && grant.unmanageable
			continue
		}
		merged = append(merged, grant)
	}
	p.Grants = merged
}

// Grants yields every grant, person by person.
func (r *Review) Grants() iter.Seq[*Grant] {
	return func(yield func(*Grant) bool) {
		for _, person := range r.People {
			for _, grant := range person.Grants {
				if !yield(grant) {
					return
				}
			}
		}
	}
}

// GrantCount is the number of grants.
func (r *Review) GrantCount() int {
	count := 0
	for _, person := range r.People {
		count += len(person.Grants)
	}
	return count
}

// Digest identifies who holds what, and what was read. Names, findings and decisions do not enter it.
func (r *Review) Digest() string {
	lines := make([]string, 0, r.GrantCount()+len(r.Coverage))
	for grant := range r.Grants() {
		lines = append(lines, grant.ID+grant.itemsCell())
	}
	for _, entry := range r.Coverage {
		if entry.Source != SourceSignIns {
			lines = append(lines, strings.Join([]string{string(entry.Source), string(entry.WorkspaceID), string(entry.ModelID), strconv.FormatBool(entry.Read)}, "/"))
		}
	}
	slices.Sort(lines)
	sum := sha256.Sum256([]byte(strings.Join(lines, "\n")))
	return hex.EncodeToString(sum[:])
}
