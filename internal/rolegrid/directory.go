package rolegrid

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"terraform-provider-anaplan/internal/permission"
)

// Kinds lists the four grids.
func Kinds() []permission.GrantKind {
	return []permission.GrantKind{permission.GrantModule, permission.GrantAction, permission.GrantList, permission.GrantVersion}
}

// Find gives the path of each grid in a directory. A grid is a .csv, .tsv or .txt file whose name has the word modules, actions, lists or versions.
func Find(directory string) (map[permission.GrantKind]string, error) {
	entries, err := os.ReadDir(directory)
	if err != nil {
		return nil, fmt.Errorf("the directory cannot be read: %w", err)
	}
	paths := map[permission.GrantKind]string{}
	for _, entry := range entries {
		name, path := strings.ToLower(entry.Name()), filepath.Join(directory, entry.Name())
		// Editors and macOS leave files that start with a dot or a tilde beside the real ones.
		if entry.IsDir() || strings.ContainsAny(name[:1], ".~") || !slices.Contains([]string{".csv", ".tsv", ".txt"}, filepath.Ext(name)) {
			continue
		}
		words := strings.FieldsFunc(name, func(r rune) bool { return !unicode.IsLetter(r) })
		kinds := slices.DeleteFunc(Kinds(), func(kind permission.GrantKind) bool {
			return !slices.Contains(words, string(kind)+"s") && !slices.Contains(words, "roles"+string(kind)+"s")
		})
		switch {
		case len(kinds) == 0:
		case len(kinds) > 1:
			return nil, fmt.Errorf("%s could be the grid of %ss or of %ss; rename it", path, kinds[0], kinds[1])
		case paths[kinds[0]] != "":
			return nil, fmt.Errorf("%s and %s could both be the grid of %ss; remove one", paths[kinds[0]], path, kinds[0])
		default:
			paths[kinds[0]] = path
		}
	}
	if len(paths) == 0 {
		return nil, fmt.Errorf(`%s holds no Roles grid; export them as CSV, with names such as "Roles Modules.csv" and "Roles Actions.csv"`, directory)
	}
	return paths, nil
}
