package sheet_test

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"terraform-provider-anaplan/internal/sheet"
)

var people = sheet.Format{IsHeader: sheet.HasColumns("Name", "Role"), Header: "the columns Name and Role"}

const plain = "Name,Role\n\"Costs, net €\",Prévision\n5\" disks,\"say \"\"hi\"\"\"\n"

func encode(t testing.TB, with encoding.Encoding, text string) string {
	t.Helper()
	encoded, err := with.NewEncoder().String(text)
	if err != nil {
		t.Fatal(err)
	}
	return encoded
}

func savedForms(t testing.TB) map[string]string {
	separatedBy := func(separator string) string {
		return strings.ReplaceAll(strings.ReplaceAll(plain, ",", separator), separator+" ", ", ")
	}
	return map[string]string{
		"UTF-8":                  plain,
		"UTF-8 with a mark":      "\ufeff" + plain,
		"UTF-16LE with a mark":   encode(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), plain),
		"UTF-16BE with a mark":   encode(t, unicode.UTF16(unicode.BigEndian, unicode.UseBOM), plain),
		"UTF-16LE":               encode(t, unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), plain),
		"UTF-16BE":               encode(t, unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), plain),
		"UTF-32":                 encode(t, utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), plain),
		"Windows-1252":           encode(t, charmap.Windows1252, plain),
		"CRLF":                   strings.ReplaceAll(plain, "\n", "\r\n"),
		"CR":                     strings.ReplaceAll(plain, "\n", "\r"),
		"no last line end":       strings.TrimSuffix(plain, "\n"),
		"end-of-file mark":       plain + "\x1a",
		"semicolons":             separatedBy(";"),
		"tabs":                   separatedBy("\t"),
		"sep= line":              "sep=~\n" + separatedBy("~"),
		"padded cells":           "Name , Role\n \"Costs, net €\" ,\u00a0Prévision \n5\" disks, \"say \"\"hi\"\"\" \n",
		"blank rows":             "\n,,\n" + strings.ReplaceAll(plain, "\n", "\n \n,\n"),
		"empty last columns":     strings.ReplaceAll(plain, "\n", ",,\n"),
		"title":                  "Roles; as of today, final\n\n" + plain,
		"title with stray quote": "\"Roles\" of today\n" + plain,
	}
}

func TestParse_EveryWayOfSavingGivesTheSameRows(t *testing.T) {
	want := [][]string{{"Costs, net €", "Prévision"}, {`5" disks`, `say "hi"`}}
	for name, data := range savedForms(t) {
		t.Run(name, func(t *testing.T) {
			table, err := sheet.Parse("a.csv", []byte(data), people)
			if err != nil {
				t.Fatal(err)
			}
			var got [][]string
			for _, row := range table.Rows {
				got = append(got, []string{row.Cell(0), row.Cell(1)})
			}
			if diff := cmp.Diff(want, got); diff != "" {
				t.Error(diff)
			}
		})
	}
}

func TestParse_RowsAreNumberedAsInASpreadsheet(t *testing.T) {
	table, err := sheet.Parse("a.csv", []byte("sep=,\r\nTitle\r\n\r\nname,ROLE\r\n\"a\r\nb\",x\r\n\r\n  c\r\n"), people)
	if err != nil {
		t.Fatal(err)
	}
	want := &sheet.Table{
		File: "a.csv", Encoding: sheet.UTF8,
		Header: sheet.Row{Line: 3, Cells: []string{"name", "ROLE"}},
		Rows:   []sheet.Row{{Line: 4, Cells: []string{"a\nb", "x"}}, {Line: 6, Cells: []string{"  c"}}},
	}
	if diff := cmp.Diff(want, table); diff != "" {
		t.Error(diff)
	}
}

func TestParse_FaultsNameTheFileTheRowAndTheCause(t *testing.T) {
	for data, want := range map[string]string{
		"":                                "a.csv: the file is empty",
		"Who,What\na,b":                   `a.csv: no header row was found: expected the columns Name and Role`,
		"PK\x03\x04":                      "a.csv: this is a workbook",
		"\xff\xfeN\x00a":                  "a.csv: the file is UTF-16 but ends in half a character",
		"Name,Role\nCosts, net,Read":      "a.csv, row 2: the row has 3 cells but the header has 2",
		"Name,Role\na,b\n\"c,d\ne,f":      "a.csv, row 3: a quote opens here and is never closed",
		"Name,Role\n\"Big\" plan,Read":    "a.csv, row 2: text follows the closing quote",
		"Name,Role\né,b\r\n\xe9,b":        "a.csv, row 3: a character here is not UTF-8 but one in row 2 is",
		"\ufeffName,Role\n\xe9,b":         "a.csv, row 2: the file is marked as UTF-8, but byte 0xE9",
		"Name,Role\n\x81,b":               "a.csv, row 2: byte 0x81 is neither UTF-8 nor Windows-1252",
		"Name,Role\na\x00,b":              "a.csv, row 2: the file holds binary data",
		"Name,Role,x;Name;Role\na,b":      "a.csv, row 1: the header can be split at ',' or at ';'",
		plain + strings.Repeat(",", 17e3): "a.csv, row 4: the row has more than the limit of 16384 cells",
	} {
		if _, err := sheet.Parse("a.csv", []byte(data), people); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%.40q: got %v, want %s", data, err, want)
		}
	}
}

func TestParse_UneditedLatin1FileMaySpellUTF8ByChance(t *testing.T) {
	format := people
	format.Unedited = true
	table, err := sheet.Parse("a.csv", []byte(encode(t, charmap.ISO8859_1, "Name,Role\nRenÃ©,Prévision")), format)
	if err != nil || table.Rows[0].Cell(1) != "Prévision" {
		t.Errorf("got %v, %v", table, err)
	}
}

func TestParse_HeadingMustNameExactlyOneColumn(t *testing.T) {
	table, err := sheet.Parse("a.csv", []byte(",Name, role ,NAME"), people)
	if err != nil {
		t.Fatal(err)
	}
	if column, err := table.Column("Role"); column != 2 || err != nil {
		t.Errorf("Role: got %d, %v", column, err)
	}
	for heading, want := range map[string]string{"Name": "columns 2 and 4 are both headed", "Age": `no column "Age"`} {
		if _, err := table.Column(heading); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", heading, err, want)
		}
	}
}

func TestReadFile_StopsAtTheSizeLimit(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.csv")
	if _, err := sheet.ReadFile(path, people); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("missing file: got %v", err)
	}
	if err := os.WriteFile(path, []byte(plain), 0o600); err != nil {
		t.Fatal(err)
	}
	format := people
	format.MaxBytes = len(plain)
	if _, err := sheet.ReadFile(path, format); err != nil {
		t.Errorf("at the limit: %v", err)
	}
	format.MaxBytes--
	if _, err := sheet.ReadFile(path, format); err == nil || !strings.Contains(err.Error(), "larger than the limit") {
		t.Errorf("beyond the limit: got %v", err)
	}
}

func TestWriter_CellsAreNeverFormulas(t *testing.T) {
	cells := []string{"=1+1", " @x", "-2", "'+3", "'t Hart", "a;=b", "a-b"}
	var safe sheet.Writer
	safe.Row(cells...)
	if got, want := safe.String(), "'=1+1,' @x,'-2,''+3,'t Hart,\"a;'=b\",a-b\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	verbatim := sheet.Writer{Verbatim: true}
	verbatim.Row("+a@example.com", `a "b"`)
	if got, want := verbatim.String(), "+a@example.com,\"a \"\"b\"\"\"\n"; got != want {
		t.Errorf("verbatim: got %q, want %q", got, want)
	}
}

func FuzzWriter_CellsReadBackUnchanged(f *testing.F) {
	for _, seed := range []string{"", "=A1", "'=A1", "''", "a\nb", ` "q" `, "\t", "📈;x"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, cell string) {
		if got := sheet.Unescape(sheet.Escape(cell)); got != cell {
			t.Fatalf("escaped %q came back as %q", cell, got)
		}
		if !utf8.ValidString(cell) || strings.ContainsAny(cell, "\r\x00") {
			return
		}
		var file sheet.Writer
		file.Row("Name", "Role")
		file.Row(cell, "x")
		table, err := sheet.Parse("a.csv", []byte(file.String()), people)
		if err != nil {
			t.Fatal(err)
		}
		if got := sheet.Unescape(table.Rows[0].Cells[0]); got != cell {
			t.Fatalf("written %q came back as %q", cell, got)
		}
	})
}

func FuzzParse_AnyBytesGiveAWellFormedTableOrAFault(f *testing.F) {
	for _, seed := range savedForms(f) {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		table, err := sheet.Parse("a.csv", data, people)
		if err != nil {
			if !strings.HasPrefix(err.Error(), "a.csv") {
				t.Fatalf("the fault does not name the file: %v", err)
			}
			return
		}
		line := table.Header.Line
		for _, row := range table.Rows {
			if row.Line <= line || len(row.Cells) > len(table.Header.Cells) || row.Cell(len(row.Cells)-1) == "" || !utf8.ValidString(strings.Join(row.Cells, ",")) {
				t.Fatalf("malformed row %+v", row)
			}
			line = row.Line
		}
	})
}

func BenchmarkParse100000Rows(b *testing.B) {
	var file sheet.Writer
	file.Row("Name", "Role", "Workspace", "Note")
	for i := range 100_000 {
		file.Row(fmt.Sprintf("user%d@example.com", i), "workspace_admin", "Finance, EMEA", "keep")
	}
	data := []byte(file.String())
	b.SetBytes(int64(len(data)))
	for b.Loop() {
		if _, err := sheet.Parse("a.csv", data, people); err != nil {
			b.Fatal(err)
		}
	}
}
