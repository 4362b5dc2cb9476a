package review

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/hashicorp/hcl/v2/hclwrite"
	"github.com/zclconf/go-cty/cty"

	"terraform-provider-anaplan/internal/anaplan"
)

const importsHeader = `# Brings the grants that the review found under management. Applying it changes nothing in the tenant.
# After that apply, delete the import blocks. From then on, removing a line revokes its grant.
# ` + dataLoss + "\n"

// importGroup is the grants that one resource block manages with for_each: the same thing in the same place.
type importGroup struct {
	kind anaplan.GrantKind
	role string
	Place
}

// ImportBlocks is configuration that imports and declares the grants. Grants share for_each blocks, one line to a
// grant, which keeps a large tenant's file a fifth of the size that a block for each would have.
func (r *Review) ImportBlocks() string {
	var text strings.Builder
	text.WriteString(importsHeader)
	if !r.Complete() {
		text.WriteString("# The review is incomplete: grants in the sources that it did not read are missing here.\n")
	}

	groups, skipped := map[importGroup][]*Person{}, 0
	var owned []*Account
	for _, person := range r.People {
		// An anaplan_integration_user owns its memberships, so they get no resource of their own.
		ours := person.account != nil && person.account.Marked && person.account.Active
		if ours {
			owned = append(owned, person.account)
		}
		for _, grant := range person.Grants {
			switch {
			case grant.Kind == anaplan.KindAccount, grant.Kind == anaplan.KindMembership && ours:
			case grant.Kind == anaplan.KindVisitor, grant.Kind == anaplan.KindSelectiveAccess, grant.RoleUnknown, grant.UserID == "", grant.unmanageable:
				skipped++
			default:
				group := importGroup{grant.Kind, grant.Role, grant.Place}
				groups[group] = append(groups[group], person)
			}
		}
	}
	if skipped > 0 {
		fmt.Fprintf(&text, "# Left out: %s that no resource can import, such as a visitor's place in a workspace.\n", count(skipped, "grant"))
	}

	names := labels{}
	for _, account := range owned {
		text.Write(importAccount(account, names.next(account.Email)).Bytes())
	}
	for _, group := range slices.SortedFunc(maps.Keys(groups), func(a, b importGroup) int {
		return compareGrants(&Grant{Kind: a.kind, Role: a.role, Place: a.Place}, &Grant{Kind: b.kind, Role: b.role, Place: b.Place})
	}) {
		name := names.next(group.Where() + " " + cmp.Or(group.role, strings.TrimPrefix(string(group.kind), "workspace_")+"s"))
		text.Write(group.blocks(name, groups[group]).Bytes())
	}
	return text.String()
}

func importAccount(account *Account, name string) *hclwrite.File {
	const resourceType = "anaplan_integration_user"
	file := hclwrite.NewEmptyFile()
	imported := appendBlock(file, "import")
	imported.SetAttributeTraversal("to", reference(resourceType, name))
	imported.SetAttributeValue("id", cty.StringVal(string(account.ID)))

	var workspaces []cty.Value
	for _, id := range slices.Sorted(slices.Values(account.WorkspaceIDs)) {
		workspaces = append(workspaces, cty.StringVal(string(id)))
	}
	resource := appendBlock(file, "resource", resourceType, name)
	resource.SetAttributeValue("email", cty.StringVal(account.Email))
	resource.SetAttributeValue("first_name", cty.StringVal(account.FirstName))
	resource.SetAttributeValue("last_name", cty.StringVal(account.LastName))
	resource.SetAttributeValue("workspace_ids", cty.TupleVal(workspaces))
	return file
}

// resource gives the resource type, and what stands before and after the user ID in its import ID.
func (g importGroup) resource() (resourceType, before, after string) {
	switch g.kind {
	case anaplan.KindAdminRole:
		return "anaplan_admin_role_assignment", "", strings.TrimSuffix("/"+g.role+"/"+string(g.WorkspaceID), "/")
	case anaplan.KindModelRole:
		return "anaplan_model_role_assignment", string(g.WorkspaceID) + "/" + string(g.ModelID) + "/", ""
	case anaplan.KindException:
		return "anaplan_exception_user", string(g.WorkspaceID) + "/", ""
	default:
		return "anaplan_workspace_member", string(g.WorkspaceID) + "/", ""
	}
}

func (g importGroup) blocks(name string, holders []*Person) *hclwrite.File {
	resourceType, before, after := g.resource()
	file := hclwrite.NewEmptyFile()
	appendBlock(file, "locals").SetAttributeRaw(name, userIDMap(holders))

	imported := appendBlock(file, "import")
	imported.SetAttributeTraversal("for_each", reference("local", name))
	imported.SetAttributeRaw("to", slices.Concat(hclwrite.TokensForTraversal(reference(resourceType, name)),
		token(hclsyntax.TokenOBrack, "["), hclwrite.TokensForTraversal(reference("each", "key")), token(hclsyntax.TokenCBrack, "]")))
	imported.SetAttributeRaw("id", slices.Concat(token(hclsyntax.TokenOQuote, `"`), quoted(before),
		token(hclsyntax.TokenTemplateInterp, "${"), hclwrite.TokensForTraversal(reference("each", "value")), token(hclsyntax.TokenTemplateSeqEnd, "}"),
		quoted(after), token(hclsyntax.TokenCQuote, `"`)))

	resource := appendBlock(file, "resource", resourceType, name)
	resource.SetAttributeTraversal("for_each", reference("local", name))
	resource.AppendNewline()
	for _, argument := range [][2]string{{"workspace_id", string(g.WorkspaceID)}, {"model_id", string(g.ModelID)}, {"role", g.role}} {
		if argument[1] != "" {
			resource.SetAttributeValue(argument[0], cty.StringVal(argument[1]))
		}
	}
	resource.SetAttributeTraversal("user_id", reference("each", "value"))
	return file
}

var plainText = regexp.MustCompile(`^[\w.@+-]*$`)

// userIDMap maps addresses to IDs. It lays the lines out itself, as one token: hclwrite's formatter
// allocates 4 KiB for each token, which comes to gigabytes for a large tenant.
func userIDMap(holders []*Person) hclwrite.Tokens {
	literal := func(text string) string {
		if plainText.MatchString(text) {
			return `"` + text + `"`
		}
		return string(hclwrite.TokensForValue(cty.StringVal(text)).Bytes())
	}
	keys, width := make([]string, len(holders)), 0
	for i, holder := range holders {
		keys[i] = literal(holder.key)
		width = max(width, utf8.RuneCountInString(keys[i]))
	}
	var lines strings.Builder
	for i, holder := range holders {
		fmt.Fprintf(&lines, "    %-*s = %s\n", width, keys[i], literal(string(holder.UserID)))
	}
	return token(hclsyntax.TokenIdent, "{\n"+lines.String()+"  }")
}

func appendBlock(file *hclwrite.File, blockType string, labels ...string) *hclwrite.Body {
	file.Body().AppendNewline()
	return file.Body().AppendNewBlock(blockType, labels).Body()
}

func reference(root, attribute string) hcl.Traversal {
	return hcl.Traversal{hcl.TraverseRoot{Name: root}, hcl.TraverseAttr{Name: attribute}}
}

func token(tokenType hclsyntax.TokenType, text string) hclwrite.Tokens {
	return hclwrite.Tokens{{Type: tokenType, Bytes: []byte(text)}}
}

// quoted is the inside of a string literal.
func quoted(text string) hclwrite.Tokens {
	tokens := hclwrite.TokensForValue(cty.StringVal(text))
	return tokens[1 : len(tokens)-1]
}

// labels hands out block labels, each once.
type labels map[string]bool

var notInLabel = regexp.MustCompile(`[^a-z0-9]+`)

func (used labels) next(text string) string {
	base := strings.Trim(notInLabel.ReplaceAllString(strings.ToLower(text), "_"), "_")
	if base == "" || base[0] <= '9' {
		base = "_" + base
	}
	label := base
	for n := 2; used[label]; n++ {
		label = fmt.Sprintf("%s_%d", base, n)
	}
	used[label] = true
	return label
}
