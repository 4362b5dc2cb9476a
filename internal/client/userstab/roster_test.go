package userstab

import (
	"fmt"
	"strings"
	"testing"
)

func TestModelExport_RowsAreNeverGuessedAt(t *testing.T) {
	t.Parallel()
	const id, otherID = "8a80da8f000000000000000000000f06", "8a80da8f000000000000000000000f07"
	const plain, withIDs = "Email address,Model Role\n", ",Model Role,User ID,Item\n"
	for _, test := range []struct{ name, file, want string }{
		{"own headings", "Login,Role\na@x.com,Viewer\n", `["a@x.com" "Viewer"]`},
		{"no last line end", plain + "a@x.com,Viewer", `["a@x.com" "Viewer"]`},
		{"spaces in a role", plain + "a@x.com, Viewer\nb@x.com, NO ACCESS\n", `["a@x.com" " Viewer" "b@x.com" "No Access"]`},
		{"further items", withIDs + "a@x.com,Viewer," + id + ",North\nA@X.com,,,South\n,,,East\n", `["a@x.com" "Viewer"]`},
		{"two roles", plain + "a@x.com,Viewer\nA@x.com,No Access\n", `row 3: "A@x.com" has the role "No Access" here and "Viewer"`},
		{"two IDs", withIDs + "a@x.com,Viewer," + id + "\na@x.com,Viewer," + otherID + "\n", "row 3: the e-mail address and user ID"},
		{"two addresses", withIDs + "a@x.com,Viewer," + id + "\nb@x.com,Viewer," + id + "\n", "row 3: the e-mail address and user ID"},
		{"no role", plain + "a@x.com,\n", `row 2: "a@x.com" has no role`},
		{"no address", withIDs + "Bolts,Viewer\n", `row 2: "Bolts" is not an e-mail address`},
		{"cut in the ID", withIDs + "a@x.com,Viewer,8a80", "row 2: the file ends in the middle"},
		{"cut in the role", plain + "a@x.com,Viewer\nb@x.com,View", "row 3: the file ends in the middle"},
		{"two role columns", "Email address,Model Role,Model Role\na@x.com,Viewer,Loader\n", "both headed"},
		{"another export", "Product,Amount\nBolts,10\n", "no header row"},
		{"empty", "", "the file is empty"},
	} {
		var got string
		if r, err := parseRoster("export", []byte(test.file), exportHeadings{"Login", "Role"}); err != nil {
			got = err.Error()
		} else {
			var cells []string
			for _, user := range r.users {
				cells = append(cells, user.Email, user.Role)
			}
			got = fmt.Sprintf("%q", cells)
		}
		if !strings.Contains(got, test.want) {
			t.Errorf("%s: got %s, want %s", test.name, got, test.want)
		}
	}
}
