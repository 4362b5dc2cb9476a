package review

import (
	"regexp"
	"slices"
	"strings"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/sheet"
)

// truthValues are TRUE and FALSE in the languages that spreadsheets come in.
var truthValues = strings.Fields(`true false wahr falsch vrai faux verdadero falso vero verdadeiro waar onwaar sant falskt sand falsk
	sann usann tosi epätosi prawda fałsz pravda nepravda igaz hamis doğru yanlış yanliş истина ложь істина хибність αληθές ψευδές`)

// month matches a month's name or abbreviation in those languages.
const month = `((jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|okt|dez|jän|mär|fév|avr|juin|juil|aoû|déc|` +
	`янв|фев|мар|апр|ма[йя]|июн|июл|авг|сен|окт|ноя|дек|tammi|helmi|maalis|huhti|touko|kesä|heinä|syys|loka|joulu)\p{L}*|` +
	`mrz|ma[ij]o?|mei|mrt|maart|ene(ro)?|abr(il)?|ago(sto)?|dic(i?embre)?|gen(naio)?|mag(gio)?|giu(gno)?|lug(lio)?|set(tembre|embro)?|` +
	`ott(obre)?|fev(ereiro)?|out(ubro)?|des(ember)?|elo(kuu)?|sty(czeń)?|luty?|kwi(ecień)?|cze(rwiec)?|lip(iec)?|sie(rpień)?|` +
	`wrz(esień)?|paź(dziernik)?|lis(topad)?|gru(dzień)?|ocak?|şub(at)?|nis(an)?|haz(iran)?|tem(muz)?|ağu(stos)?|eyl(ül)?|ekim?|kas(ım)?|ara(lık)?)`

var (
	numeric = regexp.MustCompile(`(?i)^[\p{Sc}(.,]*\d[\d\s.,:/%)\p{Sc}年月日년월일-]*(e[+-]?\d+|[ap]m)?$`)
	dated   = regexp.MustCompile(`(?i)^((\d+[\s./-]*(de )?)?` + month + `[\s.,/-]*(de )?\d[\d\s.,/-]*|\d+[\s./-]*(de )?` + month + `\.?)$`)
)

// isConvertible reports text that a spreadsheet would turn into a number, a date or a truth value and save in
// another form: an ID without letters or with a single "e", a role called "001", "Mai 24" or "WAHR".
func isConvertible(cell string) bool {
	text := strings.TrimSpace(strings.TrimLeft(cell, "'"))
	switch {
	case text == "", strings.ContainsAny(text, "@_"), strings.HasPrefix(text, grantIDPrefix):
		return false // Most cells end here, which spares them the regular expressions.
	case !strings.ContainsAny(text, "0123456789"):
		return slices.Contains(truthValues, strings.ToLower(text))
	}
	return numeric.MatchString(text) || !anaplan.ValidID(text) && dated.MatchString(text)
}

// convertiblePattern is isConvertible for the page, and so keeps to the syntax that Go and JavaScript share. Case is to be ignored.
func convertiblePattern() string {
	inner := func(pattern *regexp.Regexp) string {
		return strings.TrimSuffix(strings.TrimPrefix(pattern.String(), "(?i)^"), "$")
	}
	return `^'*\s*(` + strings.Join(truthValues, "|") + "|" + inner(numeric) + "|" + inner(dated) + `)\s*$`
}

// escapeCell puts an apostrophe before convertible text.
func escapeCell(cell string) string {
	if isConvertible(cell) {
		return "'" + cell
	}
	return cell
}

// unescapeCell undoes sheet.Escape and escapeCell.
func unescapeCell(cell string) string {
	if !strings.Contains(cell, "'") {
		return cell
	}
	if cell = sheet.Unescape(cell); isConvertible(cell) {
		return strings.TrimPrefix(cell, "'")
	}
	return cell
}
