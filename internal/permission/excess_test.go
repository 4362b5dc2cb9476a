package permission

import (
	"strings"
	"testing"
)

func TestExcess_UnneededModelRoleNamesTheDataLoss(t *testing.T) {
	t.Parallel()
	excess := Excess(Account{ModelRole: "Viewer"}, []Request{{Operation: ReadAudit}})
	if len(excess) != 1 || !strings.Contains(excess[0].Reason, "the Users dimension") {
		t.Errorf("got %+v", excess)
	}
}
