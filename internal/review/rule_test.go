package review

import (
	"strings"
	"testing"
)

func TestRules_RemedyThatRemovesModelAccessNamesTheDataLoss(t *testing.T) {
	t.Parallel()
	for _, id := range []RuleID{RuleDeactivatedWithGrants, RuleEncryptionAdminAccess} {
		if remedy := rules[ruleIndex(id)].Remedy; !strings.Contains(remedy, "the Users dimension") {
			t.Errorf("%s: %s", id, remedy)
		}
	}
}
