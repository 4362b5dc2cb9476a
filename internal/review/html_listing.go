package review

import (
	"cmp"
	"strings"

	"terraform-provider-anaplan/internal/anaplan"
)

// listing is the data from which the page's script draws who has what, one screenful at a time.
type listing struct {
	// Key names the review in the browser's storage.
	Key string `json:"key"`
	// Access has each distinct thing that is held, once, and Findings likewise.
	Access   []listedAccess   `json:"access"`
	Findings []listedFinding  `json:"findings"`
	People   []listedPerson   `json:"people"`
	Models   []listedModel    `json:"models"`
	Gaps     []listedGap      `json:"gaps"`
	Earlier  []listedDecision `json:"earlier"`
}

type listedAccess struct {
	Kind  anaplan.GrantKind `json:"kind"`
	Title string            `json:"title"`
	// Short is the title in a cell of the grid.
	Short      string              `json:"short,omitempty"`
	Workspace  anaplan.WorkspaceID `json:"workspace"`
	Model      anaplan.ModelID     `json:"model,omitempty"`
	Where      string              `json:"where"`
	Items      string              `json:"items,omitempty"`
	LastUse    string              `json:"lastUse,omitempty"`
	Privileged bool                `json:"privileged,omitempty"`
	// Change is the name of the grant's ChangeList, if it is in one.
	Change string `json:"change,omitempty"`
	// Effect is what the reviewer should know before revoking it.
	Effect          string `json:"effect"`
	DeletesData     bool   `json:"deletesData,omitempty"`
	EntersWorkspace bool   `json:"entersWorkspace,omitempty"`
}

type listedFinding struct {
	Rule     RuleID   `json:"rule"`
	Severity Severity `json:"severity"`
	Title    string   `json:"title"`
	Where    string   `json:"where"`
	Detail   string   `json:"detail"`
}

type listedPerson struct {
	Email  string      `json:"email"`
	Name   string      `json:"name"`
	Status Status      `json:"status"`
	Type   AccountType `json:"type"`
	SignIn string      `json:"signIn,omitempty"`
	Caller bool        `json:"caller,omitempty"`
	// Findings and Access hold indexes into the listing's.
	Findings []int `json:"findings,omitempty"`
	Access   []int `json:"access"`
}

type listedModel struct {
	ID            anaplan.ModelID     `json:"id"`
	Name          string              `json:"name"`
	Workspace     anaplan.WorkspaceID `json:"workspace"`
	WorkspaceName string              `json:"workspaceName"`
}

type listedGap struct {
	Workspace anaplan.WorkspaceID `json:"workspace"`
	Model     anaplan.ModelID     `json:"model"`
	Source    string              `json:"source"`
}

// listedDecision has the grants, by their position in the listing, that the last sign-off gave one decision and comment.
type listedDecision struct {
	Decision Decision `json:"decision"`
	Comment  string   `json:"comment"`
	Grants   []int    `json:"grants"`
}

// distinct numbers values in the order in which they first occur.
type distinct[T comparable] struct {
	values  []T
	indexes map[T]int
}

func newDistinct[T comparable]() *distinct[T] {
	return &distinct[T]{values: []T{}, indexes: map[T]int{}}
}

func (d *distinct[T]) index(value T) int {
	i, known := d.indexes[value]
	if !known {
		i = len(d.values)
		d.indexes[value], d.values = i, append(d.values, value)
	}
	return i
}

const (
	effectOfModelRole  = "Deletes the person's data in the model's modules with the Users dimension, and their selective access."
	effectOfMembership = "Deletes the person's roles, their data in modules with the Users dimension, and their selective access, in every model of the workspace."
	effectByHand       = "No API can revoke this: an administrator must remove it by hand."
)

func listAccess(g *Grant, change string) listedAccess {
	access := listedAccess{
		Kind: g.Kind, Title: visible(g.Title()), Workspace: g.WorkspaceID, Model: g.ModelID, Where: visible(g.Where()), Privileged: g.privileged(), Change: change,
	}
	switch g.Kind {
	case anaplan.KindAccount:
		access.Effect = "Deactivates the account. Its other grants stay unless they are revoked too."
	case anaplan.KindMembership:
		access.Effect, access.DeletesData, access.EntersWorkspace = effectOfMembership, true, true
	case anaplan.KindVisitor:
		access.Effect, access.DeletesData, access.EntersWorkspace = effectByHand+" "+effectOfMembership, true, true
	case anaplan.KindModelRole:
		access.Effect, access.DeletesData, access.Short = effectOfModelRole, true, visible(cmp.Or(g.Role, "Role unknown"))
		access.LastUse = g.LastUse
	case anaplan.KindSelectiveAccess:
		access.Effect, access.Short, access.Items = effectByHand, visible(g.Role), visible(g.itemsCell())
	}
	return access
}

func (r *Review) listing(key string) listing {
	access, findings := newDistinct[listedAccess](), newDistinct[listedFinding]()
	changes := map[*Grant]string{}
	if r.Changes != nil {
		for _, list := range r.Changes.Lists() {
			for _, grant := range list.Grants {
				changes[grant] = list.Name
			}
		}
	}
	people := make([]listedPerson, len(r.People))
	for i, person := range r.People {
		people[i] = listedPerson{
			Email: visible(person.Email), Name: visible(person.Name), Status: person.Status, Type: person.Type,
			SignIn: person.LastSignIn, Caller: strings.EqualFold(person.Email, r.Evidence.Caller), Access: make([]int, len(person.Grants)),
		}
		for _, f := range person.Findings {
			people[i].Findings = append(people[i].Findings, findings.index(listedFinding{f.ID, f.Severity, f.Title, visible(f.Where()), visible(f.Detail)}))
		}
		for j, g := range person.Grants {
			people[i].Access[j] = access.index(listAccess(g, changes[g]))
		}
	}
	return listing{key, access.values, findings.values, people, r.listedModels(), r.listedGaps(), r.earlierDecisions()}
}

func (r *Review) listedModels() []listedModel {
	models := make([]listedModel, len(r.Models))
	for i, m := range r.Models {
		models[i] = listedModel{m.ID, visible(cmp.Or(m.Name, string(m.ID))), m.WorkspaceID, visible(r.place(m.WorkspaceID, "").Where())}
	}
	return models
}

func (r *Review) listedGaps() []listedGap {
	gaps := []listedGap{}
	for _, gap := range r.Gaps() {
		if gap.Source != SourceSignIns {
			gaps = append(gaps, listedGap{gap.WorkspaceID, gap.ModelID, gap.Source.Title()})
		}
	}
	return gaps
}

func (r *Review) earlierDecisions() []listedDecision {
	groups, seen, position := []listedDecision{}, newDistinct[[2]string](), 0
	for g := range r.Grants() {
		if g.Decision != "" || g.Comment != "" {
			i := seen.index([2]string{string(g.Decision), g.Comment})
			if i == len(groups) {
				groups = append(groups, listedDecision{Decision: g.Decision, Comment: g.Comment})
			}
			groups[i].Grants = append(groups[i].Grants, position)
		}
		position++
	}
	return groups
}
