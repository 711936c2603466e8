package predicate

import (
	"cmp"
	"maps"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// comparer compares values under the options [c] and [d].
type comparer struct {
	*evaluation
	anyCase, anyAccents bool
}

// test returns the test of a left operand against right. Values of different
// kinds are unequal and have no order.
func (e *evaluation) test(operator, options string, right any) func(left any) bool {
	c := comparer{e, strings.ContainsAny(options, "cC"), strings.ContainsAny(options, "dD")}
	switch operator {
	case "==", "=":
		return func(left any) bool { return c.equal(left, right) }
	case "!=", "<>":
		return func(left any) bool { return !c.equal(left, right) }
	case "IN":
		return func(left any) bool { return c.contains(right, left) }
	case "CONTAINS":
		return func(left any) bool { return c.contains(left, right) }
	case "BEGINSWITH":
		return func(left any) bool { return c.texts(left, right, strings.HasPrefix) }
	case "ENDSWITH":
		return func(left any) bool { return c.texts(left, right, strings.HasSuffix) }
	case "LIKE", "MATCHES":
		return c.matcher(operator, right)
	case "BETWEEN":
		bounds, _ := right.([]any)
		if len(bounds) != 2 {
			e.fail("BETWEEN needs a list of two values")
			bounds = make([]any, 2)
		}
		return func(left any) bool { return c.ordered(left, ">=", bounds[0]) && c.ordered(left, "<=", bounds[1]) }
	default:
		return func(left any) bool { return c.ordered(left, operator, right) }
	}
}

func (c comparer) fold(text string) string {
	if !c.spend(weight(text)) {
		return ""
	}
	if c.anyCase {
		text = cases.Fold().String(text)
	}
	if c.anyAccents {
		text = strings.Map(func(r rune) rune {
			if unicode.Is(unicode.Mn, r) {
				return -1
			}
			return r
		}, norm.NFD.String(text))
	}
	return text
}

func (c comparer) texts(left, right any, test func(a, b string) bool) bool {
	a, isText := left.(string)
	b, isAlsoText := right.(string)
	return isText && isAlsoText && test(c.fold(a), c.fold(b))
}

// number takes TRUE as 1 and FALSE as 0, as NSPredicate does.
func number(v any) (float64, bool) {
	if truth, ok := v.(bool); ok {
		if truth {
			return 1, true
		}
		return 0, true
	}
	n, ok := v.(float64)
	return n, ok
}

// ordered applies a relation, which holds one or two of the signs <, = and >.
func (c comparer) ordered(left any, relation string, right any) bool {
	allows := func(order int) bool { return strings.IndexByte(relation, "<=>"[order+1]) >= 0 }
	a, isNumber := number(left)
	if b, isAlsoNumber := number(right); isNumber && isAlsoNumber {
		return allows(cmp.Compare(a, b))
	}
	return c.texts(left, right, func(a, b string) bool { return allows(cmp.Compare(a, b)) })
}

func (c comparer) equal(left, right any) bool {
	if !c.spend(1) {
		return false
	}
	switch left := left.(type) {
	case nil:
		return right == nil
	case []any:
		other, ok := right.([]any)
		return ok && slices.EqualFunc(left, other, c.equal)
	case map[string]any:
		other, ok := right.(map[string]any)
		return ok && maps.EqualFunc(left, other, c.equal)
	default:
		return c.ordered(left, "=", right)
	}
}

func (c comparer) contains(whole, part any) bool {
	if list, ok := whole.([]any); ok {
		return slices.ContainsFunc(list, func(element any) bool { return c.equal(element, part) })
	}
	return c.texts(whole, part, strings.Contains)
}

var wildcards = strings.NewReplacer(`\\\*`, `\*`, `\\\?`, `\?`, `\*`, `.*`, `\?`, `.`)

// matcher matches whole texts. Go's expressions take linear time.
func (c comparer) matcher(operator string, right any) func(any) bool {
	// To fold a pattern's case would turn \D into \d.
	flags, accents := "(?s)", comparer{evaluation: c.evaluation, anyAccents: c.anyAccents}
	if c.anyCase {
		flags = "(?si)"
	}
	pattern, ok := right.(string)
	pattern = accents.fold(pattern)
	if operator == "LIKE" {
		pattern = wildcards.Replace(regexp.QuoteMeta(pattern))
	}
	if !ok || !c.spend(100+len(pattern)) {
		return func(any) bool { return false }
	}
	expression, err := regexp.Compile(flags + "^(?:" + pattern + ")$")
	if err != nil {
		c.fail("%.40q is not a regular expression", pattern)
	}
	return func(left any) bool {
		text, ok := left.(string)
		return ok && c.spend(weight(text)*(1+len(pattern)/8)) && expression.MatchString(accents.fold(text))
	}
}
