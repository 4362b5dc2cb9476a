package userstab

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	utf "golang.org/x/text/encoding/unicode"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client/api"
	"terraform-provider-anaplan/internal/sheet"
)

// uploadEncodings write no byte-order mark, which a reader that is told the encoding may take for part of a heading.
var uploadEncodings = map[string]encoding.Encoding{
	"UTF-8": utf.UTF8, "ISO-8859-1": charmap.ISO8859_1, "WINDOWS-1252": charmap.Windows1252,
	"UTF-16LE": utf.UTF16(utf.LittleEndian, utf.IgnoreBOM), "UTF-16BE": utf.UTF16(utf.BigEndian, utf.IgnoreBOM),
}

// separatorOf picks one of the separators that the import accepts, which Anaplan gives joined. It is empty
// where there is no telling several unusual separators from a single long one.
func separatorOf(s api.ImportSource) string {
	for _, usual := range []string{",", "\t", ";"} {
		if strings.Contains(s.Separators, usual) {
			return usual
		}
	}
	if utf8.RuneCountInString(s.Separators) != 1 || strings.ContainsAny(s.Separators, "\r\n"+s.Quote) {
		return ""
	}
	return s.Separators
}

// usersImport is a saved import into Users that reads an e-mail address and a role, and nothing else.
type usersImport struct {
	api.Action
	source    api.ImportSource
	encoding  encoding.Encoding
	roleFirst bool
}

func (t *Tabs) findUsersImport(ctx context.Context, ref anaplan.ModelRef, actions anaplan.UsersActions) (usersImport, error) {
	action, err := t.findAction(ctx, ref, api.Imports, actions.UsersImport)
	switch {
	case err != nil:
		return usersImport{}, err
	case action.ImportType != "USERS":
		return usersImport{}, unusable(action, "The import is not an import into Users",
			fmt.Sprintf("has the type %q, not USERS, so it would write to the model's data", action.ImportType), "Set users_import to the import into Users.")
	case action.FileID == "":
		return usersImport{}, unusable(action, "The import reads no file", "takes its rows from somewhere other than an uploaded file", "Save one that reads a file.")
	}
	source, err := t.open(ref).sources.Get(ctx, action.ID, func(ctx context.Context) (api.ImportSource, error) {
		source, err := api.WhenFree(ctx, t.api, ref, func() (api.ImportSource, error) { return t.fetchImportSource(ctx, action) })
		return source, t.explain(ctx, ref, err)
	})
	if err != nil {
		return usersImport{}, err
	}
	return newUsersImport(action, source, actions)
}

// fetchImportSource falls back on the list of files, which has the layout but not the headings:
// Anaplan promises an import's metadata for modules and lists only.
func (t *Tabs) fetchImportSource(ctx context.Context, action api.Action) (api.ImportSource, error) {
	source, metadataErr := t.fetchImportMetadata(ctx, action)
	if source.Encoding != "" && source.Separators != "" {
		return source, nil
	}
	layout, listed, err := t.api.FileLayout(ctx, action.Model, action.FileID)
	if err == nil && !listed {
		err = unusable(action, "The import reads no file", "has a source that is not among the model's files", "Save one that reads a file.")
	}
	if err == nil && (api.ModelBusy(metadataErr) || errors.Is(metadataErr, context.DeadlineExceeded)) {
		// The model has just answered, so the headings may be had after all.
		if again, err := t.fetchImportMetadata(ctx, action); err == nil {
			source = again
		}
	}
	layout.Headings = source.Headings
	return layout, err
}

func (t *Tabs) fetchImportMetadata(ctx context.Context, action api.Action) (api.ImportSource, error) {
	return api.BestEffort(ctx, t.api, func(ctx context.Context) (api.ImportSource, error) { return t.api.ImportSource(ctx, action) })
}

func newUsersImport(action api.Action, source api.ImportSource, actions anaplan.UsersActions) (usersImport, error) {
	const summary, saveAgain = "The import was saved with another kind of file", "Save it from a UTF-8 file with the two headings in its first row."
	if len(source.Headings) == 0 {
		source.Headings = []string{actions.EmailColumn, actions.RoleColumn}
	}
	header := sheet.Row{Cells: source.Headings}
	email, role := header.Index(actions.EmailColumn), header.Index(actions.RoleColumn)
	saved := usersImport{action, source, uploadEncodings[strings.ToUpper(source.Encoding)], role == 0}
	switch {
	case email < 0 || role < 0 || email == role:
		return saved, unusable(action, "The import has other column headings",
			fmt.Sprintf("reads the columns %q, not %q and %q", source.Headings, actions.EmailColumn, actions.RoleColumn),
			"Set email_column and role_column to its headings.")
	case len(source.Headings) > 2:
		return saved, unusable(action, "The import has further columns",
			fmt.Sprintf("reads the columns %q; a column other than e-mail and role could create users or rewrite SSO or selective access", source.Headings), saveAgain)
	case saved.encoding == nil || separatorOf(source) == "":
		return saved, unusable(action, summary,
			fmt.Sprintf("reads the encoding %q with the separator %q, which cannot be written", source.Encoding, source.Separators), saveAgain)
	case source.HeaderRow > 1 || source.FirstDataRow != 0 && source.FirstDataRow != 2:
		return saved, unusable(action, summary, fmt.Sprintf("has its header in row %d and its data from row %d", source.HeaderRow, source.FirstDataRow), saveAgain)
	}
	_, err := saved.header()
	return saved, err
}

func (u usersImport) header() ([]byte, error) { return u.line(u.source.Headings) }

func (u usersImport) row(email, role string) ([]byte, error) {
	if u.roleFirst {
		return u.line([]string{role, email})
	}
	return u.line([]string{email, role})
}

// line refuses a cell that would not read back as itself, since it could name another user or role.
func (u usersImport) line(cells []string) ([]byte, error) {
	cells, quote := slices.Clone(cells), u.source.Quote
	for i, cell := range cells {
		splits := strings.ContainsAny(cell, u.source.Separators)
		if _, err := u.encoding.NewEncoder().String(cell); err != nil || splits && quote == "" || strings.ContainsFunc(cell, unicode.IsControl) {
			return nil, &anaplan.Refusal{
				Kind: anaplan.ErrDenied, Layer: anaplan.LayerFile, Subject: anaplan.SubjectImport, Summary: "The import's file cannot hold this text",
				Reason: fmt.Sprintf("%q cannot be written in the %s file that the %s reads.", cell, u.source.Encoding, u.Action),
				Remedy: "Save the import from a UTF-8 file with double quotes as its text delimiter. " + SetUpGuide,
			}
		}
		if quote != "" && (splits || strings.Contains(cell, quote) || cell != strings.TrimSpace(cell)) {
			cells[i] = quote + strings.ReplaceAll(cell, quote, quote+quote) + quote
		}
	}
	return u.encoding.NewEncoder().Bytes([]byte(strings.Join(cells, separatorOf(u.source)) + "\r\n"))
}

// dumpRow is what an import's dump says of one row.
type dumpRow struct {
	// rejected is false for a warning, with which the row may have been imported.
	rejected bool
	reason   string
}

// readDump gives a task's dump by folded e-mail address. An export decides what became of each
// row, so a dump that cannot be read is nil.
func (t *Tabs) readDump(ctx context.Context, saved usersImport, ended api.Task) map[string]dumpRow {
	if !ended.Result.HasDump {
		return nil
	}
	content, err := api.BestEffort(ctx, t.api, func(ctx context.Context) ([]byte, error) {
		return t.api.Dump(ctx, saved.Action, ended.ID)
	})
	if err != nil {
		return nil
	}
	table, err := sheet.Parse("dump", content, sheet.Format{IsHeader: sheet.HasColumns(saved.source.Headings...), Unedited: true})
	if err != nil {
		return nil
	}
	emailColumn := table.Header.Index(saved.source.Headings[0])
	if saved.roleFirst {
		emailColumn = table.Header.Index(saved.source.Headings[1])
	}
	statusColumn, rows := table.Header.Index("_Status_"), map[string]dumpRow{}
	for _, row := range table.Rows {
		var said []string
		for column, heading := range table.Header.Cells {
			if strings.HasPrefix(heading, "_Error") && row.Cell(column) != "" {
				said = append(said, row.Cell(column))
			}
		}
		rows[anaplan.Fold(row.Cell(emailColumn))] = dumpRow{
			rejected: statusColumn < 0 || row.Cell(statusColumn) != "W",
			reason:   cmp.Or(strings.TrimSuffix(t.conn.Redact(strings.Join(said, "; ")), "."), "no reason given"),
		}
	}
	return rows
}
