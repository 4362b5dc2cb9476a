package direct_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/hashicorp/terraform-plugin-go/tftypes"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

const etlEmail = "svc-etl@example.com"

// released reads a file that a release recorded. The state of 0.2.0 has a resource of each type.
func released(t *testing.T, version, name string) string {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(acctest.Root(), "internal", "testing", "compat", "testdata", version, name))
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

func TestPlan_GivesTheFrameworksAnswers(t *testing.T) {
	t.Parallel()
	// Only the framework validates nested attributes.
	const nested = "validate anaplan_revoked_grants"
	for name, c := range map[string]struct {
		drift func(*mock.Tenant)
		edit  *strings.Replacer
		want  func(acctest.Result)
		// passedOn are the calls that must reach the framework.
		passedOn []string
	}{
		"no changes": {want: func(r acctest.Result) { r.OK("No changes") }},
		"renames and an excess role": {
			drift: func(m *mock.Tenant) {
				m.Workspace(mock.FinanceID).Name = "Treasury"
				m.User(etlEmail).SetRole("tenant_auditor", "", true)
			},
			want: func(r acctest.Result) { r.OK("holds more than it needs", `resource "anaplan_integration_user" "etl"`) },
		},
		"a default that differs from state": {
			drift:    func(m *mock.Tenant) { m.User(etlEmail).Deactivated = true },
			edit:     strings.NewReplacer("max_removals = 5", ""),
			want:     func(r acctest.Result) { r.Changes("false -> true", "5 -> 20") },
			passedOn: []string{"plan anaplan_integration_user", "plan anaplan_model_access"},
		},
		"a grant that is gone": {
			drift:    func(m *mock.Tenant) { m.User(etlEmail).SSOExceptions = nil },
			want:     func(r acctest.Result) { r.Changes("1 to add, 0 to change, 0 to destroy") },
			passedOn: []string{"plan anaplan_exception_user"},
		},
		"a change that only the resource knows of": {
			drift: func(m *mock.Tenant) {
				m.User(mock.PlainEmail).Workspaces = append(m.User(mock.PlainEmail).Workspaces, "8a81b09d000000000000000000000b03")
			},
			want: func(r acctest.Result) { r.Changes("anaplan_revoked_grants.planner will be updated") },
		},
		"an import": {
			edit: strings.NewReplacer(`resource "anaplan_revoked_grants"`, fmt.Sprintf(`import {
  to = anaplan_workspace_member.planner
  id = "%[1]s/%[2]s"
}
resource "anaplan_workspace_member" "planner" {
  workspace_id = %[1]q
  user_id      = %[2]q
}
resource "anaplan_revoked_grants"`, mock.FinanceID, mock.Sample().User(mock.PlainEmail).ID)),
			want:     func(r acctest.Result) { r.Changes("1 to import, 0 to add, 0 to change") },
			passedOn: []string{"read anaplan_workspace_member"},
		},
		"another tenant": {
			drift: func(m *mock.Tenant) { m.ID = mock.ID("another") },
			edit:  strings.NewReplacer(),
			want:  func(r acctest.Result) { r.Fails("The state belongs to another tenant") },
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			stored, err := mock.ReadTenant(strings.NewReader(released(t, "0.2.0", "tenant.json")))
			if err != nil {
				t.Fatal(err)
			}
			tenant, server, config := acctest.Serve(t, stored, mock.Options{TaskPolls: 1}), newTwins(t), released(t, "0.2.0", "main.tf")
			if c.drift != nil {
				tenant.Update(c.drift)
			}
			if c.edit != nil {
				config = c.edit.Replace(config)
			}
			cli := acctest.NewCLIWithServer(t, func() tfprotov6.ProviderServer { return server }).Config(tenant.Provider(), config)
			cli.Write("terraform.tfstate", released(t, "0.2.0", "state.json"))
			// One at a time, so that both providers word a shared failure in full for the same resource.
			c.want(cli.Plan("-parallelism=1"))
			got := slices.DeleteFunc(server.passedOn.take(), func(call string) bool { return call == nested })
			if slices.Sort(got); !slices.Equal(got, c.passedOn) {
				t.Errorf("passed on to the framework: %q, want %q", got, c.passedOn)
			}
		})
	}
}

type storedResource struct {
	Mode, Type string
	Instances  []struct{ Attributes json.RawMessage }
}

func storedResources(t *testing.T, version string) []storedResource {
	t.Helper()
	var state struct{ Resources []storedResource }
	if err := json.Unmarshal([]byte(released(t, version, "state.json")), &state); err != nil {
		t.Fatal(err)
	}
	return slices.DeleteFunc(state.Resources, func(r storedResource) bool { return r.Mode != "managed" })
}

func TestUpgrade_GivesTheFrameworksAnswers(t *testing.T) {
	t.Parallel()
	server := newTwins(t)
	upgrade := func(typeName string, version int64, stored []byte) (passedOn bool) {
		_, _ = server.UpgradeResourceState(t.Context(), &tfprotov6.UpgradeResourceStateRequest{TypeName: typeName, Version: version, RawState: &tfprotov6.RawState{JSON: stored}})
		return len(server.passedOn.take()) > 0
	}
	for _, r := range slices.Concat(storedResources(t, "0.1.0"), storedResources(t, "0.2.0")) {
		stored := r.Instances[0].Attributes
		if upgrade(r.Type, 0, stored) || !upgrade(r.Type, 1, stored) || !upgrade(r.Type, 0, stored[:len(stored)/2]) {
			t.Errorf("%s: only a later version and damaged state should reach the framework", r.Type)
		}
		var attributes map[string]json.RawMessage
		if err := json.Unmarshal(stored, &attributes); err != nil {
			t.Fatal(err)
		}
		for _, name := range append(slices.Collect(maps.Keys(attributes)), "removed_attribute") {
			for _, value := range []string{`null`, `"é"`, `"7"`, `true`, `7`, `1.5`, `1e30`, `[]`, `["a",null]`, `[1]`, `{}`, `{"create":"1m","other":null}`, `[{"kind":"account"}]`} {
				edited := maps.Clone(attributes)
				edited[name] = json.RawMessage(value)
				text, err := json.Marshal(edited)
				if err != nil {
					t.Fatal(err)
				}
				upgrade(r.Type, 0, text)
			}
		}
	}
}

// Each resource's configuration is tried as it is, and with each attribute set to each of a few values.
func TestValidate_GivesTheFrameworksAnswers(t *testing.T) {
	t.Parallel()
	server := newTwins(t)
	for _, r := range storedResources(t, "0.2.0") {
		declared := server.schemas[r.Type]
		valid := func(attributes map[string]tftypes.Value) bool {
			config, err := tfprotov6.NewDynamicValue(declared.ValueType(), tftypes.NewValue(declared.ValueType(), attributes))
			if err != nil {
				t.Fatal(err)
			}
			resp, err := server.ValidateResourceConfig(t.Context(), &tfprotov6.ValidateResourceConfigRequest{TypeName: r.Type, Config: &config})
			return err == nil && len(resp.Diagnostics) == 0
		}
		var config map[string]tftypes.Value
		if state, err := (tfprotov6.RawState{JSON: r.Instances[0].Attributes}).Unmarshal(declared.ValueType()); err != nil || state.As(&config) != nil {
			t.Fatal(r.Type, err)
		}
		for _, attribute := range declared.Block.Attributes {
			if !attribute.Required && !attribute.Optional {
				config[attribute.Name] = tftypes.NewValue(attribute.ValueType(), nil)
			}
		}
		if server.passedOn.take(); !valid(config) || len(server.passedOn.take()) > 0 && r.Type != "anaplan_revoked_grants" {
			t.Errorf("%s should be accepted without the framework", r.Type)
		}
		refused := 0
		for name, value := range config {
			for _, other := range samples(value.Type()) {
				edited := maps.Clone(config)
				if edited[name] = other; !valid(edited) {
					refused++
				}
			}
		}
		if refused == 0 {
			t.Errorf("%s: no sample is refused", r.Type)
		}
	}
}

func samples(of tftypes.Type) (values []tftypes.Value) {
	add := func(value any) { values = append(values, tftypes.NewValue(of, value)) }
	add(nil)
	add(tftypes.UnknownValue)
	switch of := of.(type) {
	case tftypes.List:
		for _, element := range samples(of.ElementType) {
			add([]tftypes.Value{element})
		}
	case tftypes.Set:
		add([]tftypes.Value{})
		for _, element := range samples(of.ElementType) {
			add([]tftypes.Value{element})
		}
	case tftypes.Map:
		for _, element := range samples(of.ElementType) {
			add(map[string]tftypes.Value{etlEmail: element})
			add(map[string]tftypes.Value{"no address": element})
			add(map[string]tftypes.Value{etlEmail: element, strings.ToUpper(etlEmail): element})
		}
	case tftypes.Object:
		for i := range 4 {
			attributes := map[string]tftypes.Value{}
			for name, attribute := range of.AttributeTypes {
				attributes[name] = samples(attribute)[i]
			}
			add(attributes)
		}
	default:
		for _, value := range []any{"", " spaces ", "text", etlEmail, mock.FinanceID, "workspace_admin", "No Access", true, false, -1, 0} {
			if tftypes.ValidateValue(of, value) == nil {
				add(value)
			}
		}
	}
	return values
}

// Terraform sends an identity from 1.12 on, and keeps private data that another release has written.
func TestPlan_KeepsIdentityAndPrivateData(t *testing.T) {
	t.Parallel()
	server := newTwins(t)
	for _, r := range storedResources(t, "0.2.0") {
		upgraded, _ := server.UpgradeResourceState(t.Context(), &tfprotov6.UpgradeResourceStateRequest{TypeName: r.Type, RawState: &tfprotov6.RawState{JSON: r.Instances[0].Attributes}})
		state := upgraded.UpgradedState
		req := tfprotov6.PlanResourceChangeRequest{TypeName: r.Type, Config: state, PriorState: state, ProposedNewState: state}
		if declared := server.identities[r.Type]; declared != nil {
			attributes := map[string]tftypes.Value{}
			for _, attribute := range declared.IdentityAttributes {
				attributes[attribute.Name] = tftypes.NewValue(tftypes.String, "stored")
			}
			identity, err := tfprotov6.NewDynamicValue(declared.ValueType(), tftypes.NewValue(declared.ValueType(), attributes))
			if err != nil {
				t.Fatal(err)
			}
			req.PriorIdentity = &tfprotov6.ResourceIdentityData{IdentityData: &identity}
		}
		for private, wantPassedOn := range map[string]bool{
			``:                              false,
			`{}`:                            false,
			`{"planned":"ImtleSI="}`:        false, // A string, as in 0.1.0.
			`{"of_a_later_release":"e30="}`: true,
			`{"planned":"ew=="}`:            true, // No JSON.
			`{"schema_version":1}`:          true,
		} {
			req.PriorPrivate = []byte(private)
			_, _ = server.PlanResourceChange(t.Context(), &req)
			if passedOn := len(server.passedOn.take()) > 0; passedOn != wantPassedOn {
				t.Errorf("%s with %s: passed on to the framework: %t", r.Type, private, passedOn)
			}
		}
	}
}
