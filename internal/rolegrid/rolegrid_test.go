package rolegrid

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"terraform-provider-anaplan/internal/permission"
	"terraform-provider-anaplan/internal/sheet"
)

type column = map[string]permission.Access

const (
	modules = ",Loader,Viewer\nSales,Write,Read\n\"Costs, net\",None,Read\n  Prévision,None,None\n"
	actions = ",Loader,Viewer\nProcesses,,\nNightly load,,\nImports,,\n📈 Load sales,true,false\nExports,,\nOther Actions,,\n"
)

func parse(text string, kind permission.GrantKind) (Grid, error) {
	table, err := sheet.Parse("grid.csv", []byte(text), format)
	if err != nil {
		return Grid{}, err
	}
	return fromTable(table, kind)
}

func TestGrid_ReadsTheSameHoweverItWasSaved(t *testing.T) {
	want := Grid{Roles: map[string]column{
		"Loader": {"Sales": permission.Write, "Costs, net": permission.None, "  Prévision": permission.None},
		"Viewer": {"Sales": permission.Read, "Costs, net": permission.Read, "  Prévision": permission.None},
	}}
	for name, text := range map[string]string{
		"as exported":    modules,
		"European Excel": "Roles, modules;;\r\n;;\r\n;Loader;Viewer\r\nSales; write ;READ\r\nCosts, net;none;Read\r\n  Pr\xe9vision;None;None\r\n;;\r\n",
		"tabs":           "\ufeff\tLoader\tViewer\rSales\tWrite\tRead\rCosts, net\tNone\tRead\r  Prévision \tNone\tNone",
		"a repeated row": modules + "Sales,Write,Read\n",
		"Full Access":    strings.Replace(strings.ReplaceAll(modules, "\n", ",Write\n"), "Viewer,Write", "Viewer,Full Access", 1),
	} {
		got, err := parse(text, permission.GrantModule)
		if diff := cmp.Diff(want, got); err != nil || diff != "" {
			t.Errorf("%s: %v %s", name, err, diff)
		}
	}
}

func TestGrid_SectionsAndProcessesAreNoActions(t *testing.T) {
	want := Grid{Roles: map[string]column{"Loader": {"📈 Load sales": permission.Write}, "Viewer": {"📈 Load sales": permission.None}}}
	want.Sections = permission.Sections{"Processes": {"Nightly load"}, "Imports": {"📈 Load sales"}, "Exports": {}, "Other Actions": {}}
	for _, values := range []string{"true,false", "TRUE, False ", "WAHR,FALSCH"} {
		got, err := parse(strings.Replace(actions, "true,false", values, 1), permission.GrantAction)
		if diff := cmp.Diff(want, got); err != nil || diff != "" {
			t.Errorf("%s: %v %s", values, err, diff)
		}
	}
}

func TestGrid_UnexpectedEmptyRowIsLeftOutAndReported(t *testing.T) {
	got, err := parse(actions+"Purge,,\n", permission.GrantAction)
	if err != nil || len(got.Roles["Loader"]) != 1 || len(got.Warnings) != 1 || !strings.HasPrefix(got.Warnings[0], `grid.csv, row 8: "Purge" has no value`) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestGrid_AnotherCodePageIsReported(t *testing.T) {
	got, err := parse(",Loader\nSales,Read\n\xcf\xeb\xe0\xed,Read", permission.GrantModule)
	if err != nil || len(got.Warnings) != 1 || !strings.HasPrefix(got.Warnings[0], `grid.csv, row 3: "Ïëàí" was read as Windows-1252`) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestGrid_WhatIsAmbiguousIsRefusedWithItsRow(t *testing.T) {
	var roles strings.Builder
	for i := range 1001 {
		fmt.Fprint(&roles, ",r", i)
	}
	for text, want := range map[string]string{
		"Sales,Write,Read":                           "grid.csv: no header row was found",
		"Tax,Write,Read\n" + modules:                 "grid.csv, row 1: this row stands above the header in row 2",
		",Loader,,Viewer":                            "grid.csv, row 1: column 3 has no role name",
		",Loader,loader":                             `grid.csv, row 1: columns 2 and 3 are both for the role "loader"`,
		modules + "Tax,Write":                        `grid.csv, row 5: the cell for "Tax" and the role "Viewer" is empty`,
		modules + "Tax,Wirte,Read":                   `grid.csv, row 5: the cell for "Tax" and the role "Loader" holds "Wirte"; expected None, Read or Write`,
		modules + "Sales,Read,Read":                  `grid.csv, row 5: "Sales" is also in row 2`,
		modules + modules:                            "grid.csv, row 5: the row has no name",
		modules + "Tax, net,None,None":               "grid.csv, row 5: the row has 4 cells",
		actions:                                      "may not be the grid of modules",
		roles.String() + strings.Repeat("\nx", 1000): "more than the limit of 1000000",
	} {
		if _, err := parse(text, permission.GrantModule); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestGrid_FileBeyondTheSizeLimitIsRefused(t *testing.T) {
	path := filepath.Join(t.TempDir(), "grid.csv")
	if err := os.WriteFile(path, []byte(modules+strings.Repeat("\n", MaxBytes)), 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := Read(path, permission.GrantModule); err == nil || !strings.Contains(err.Error(), "limit of 16 MiB") {
		t.Errorf("got %v", err)
	}
}

func TestGrid_JoinsOthersOnTheirRolesAndReportsTheRest(t *testing.T) {
	roles := permission.ModelRoles{}
	first := Grid{Roles: map[string]column{"Loader": {}, "Old": {}}}.AddTo(roles, permission.GrantModule)
	second := Grid{Roles: map[string]column{"LOADER": {}, "New": {}}}.AddTo(roles, permission.GrantList)
	if first != nil || !slices.Equal(second, []string{"New", "Old"}) || len(roles) != 3 || len(roles["Loader"]) != 2 {
		t.Errorf("got %v, then %v, and %v", first, second, roles)
	}
}

func FuzzGrid_EveryRoleGetsAnAnswerForEveryObject(f *testing.F) {
	f.Add(modules, false)
	f.Add(actions, true)
	f.Fuzz(func(t *testing.T, text string, isActions bool) {
		kind := permission.GrantModule
		if isActions {
			kind = permission.GrantAction
		}
		grid, err := parse(text, kind)
		if err != nil && !strings.HasPrefix(err.Error(), "grid.csv") {
			t.Fatalf("the fault does not name the file: %v", err)
		}
		sizes := map[int]bool{}
		for _, objects := range grid.Roles {
			sizes[len(objects)] = true
		}
		if len(sizes) > 1 {
			t.Fatalf("ragged grid %v", grid.Roles)
		}
	})
}

func TestGrid_SortedRowsLoseTheirSections(t *testing.T) {
	got, err := parse(",Loader\nExports,\nImports,\nOther Actions,\nPull,true\nProcesses,\n", permission.GrantAction)
	if err != nil || got.Sections != nil || len(got.Warnings) != 1 || !strings.Contains(got.Warnings[0], `row 3: "Imports" comes below "Exports"`) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestGrid_LostLettersAreReported(t *testing.T) {
	for name, lost := range map[string]bool{"? Sales": true, "Pr?vision": true, "Plan ??": true, "Co\uFFFDts": true, "Active?": false, "Open? (flag)": false} {
		got, err := parse(",Loader\n"+name+",Write\n", permission.GrantModule)
		if err != nil || strings.Contains(strings.Join(got.Warnings, ""), "lost a character") != lost {
			t.Errorf("%s: got %q, %v", name, got.Warnings, err)
		}
	}
}

func TestFind_TellsTheGridsByName(t *testing.T) {
	for files, want := range map[string]string{
		"Roles Modules.csv|._Roles Modules.csv|grid-ACTIONS.TXT|RolesLists.csv|notes.txt": "map[action:grid-ACTIONS.TXT list:RolesLists.csv module:Roles Modules.csv]",
		"Roles Modules.csv|Roles Modules (1).csv":                                         "could both be the grid of modules",
		"lists and versions.csv":                                                          "could be the grid of lists or of versions",
		"Roles Modules.xlsx":                                                              "holds no Roles grid",
	} {
		directory := t.TempDir()
		for name := range strings.SplitSeq(files, "|") {
			if err := os.WriteFile(filepath.Join(directory, name), nil, 0o600); err != nil {
				t.Fatal(err)
			}
		}
		if got := strings.ReplaceAll(fmt.Sprint(Find(directory)), directory+string(filepath.Separator), ""); !strings.Contains(got, want) {
			t.Errorf("%s: got %s, want %s", files, got, want)
		}
	}
}
