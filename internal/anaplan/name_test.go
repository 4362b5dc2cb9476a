package anaplan

import "testing"

func TestName_MatchesAcrossCaseAndUnicodeForm(t *testing.T) {
	t.Parallel()
	for name, test := range map[string]struct {
		a, b               string
		sameName, sameText bool
	}{
		"ASCII case":    {"Viewer", "VIEWER", true, false},
		"form":          {"R\u00e9gion", "Re\u0301gion", true, true},
		"form and case": {"R\u00c9GION", "re\u0301gion", true, false},
		"dotted I":      {"\u0130zmir", "I\u0307zmir", true, true},
		"Hangul":        {"\ud55c", "\u1112\u1161\u11ab", true, true},
		"no accent":     {"R\u00e9gion", "Region", false, false},
		"ligature":      {"\ufb01nance", "finance", false, false},
	} {
		if SameName(test.a, test.b) != test.sameName || SameText(test.a, test.b) != test.sameText {
			t.Errorf("%s: SameName %t, SameText %t", name, SameName(test.a, test.b), SameText(test.a, test.b))
		}
		if test.sameText && (OtherForm(test.a) != test.b || OtherForm(test.b) != test.a) {
			t.Errorf("%s: the other forms are %+q and %+q", name, OtherForm(test.a), OtherForm(test.b))
		}
	}
}
