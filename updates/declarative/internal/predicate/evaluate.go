package predicate

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// MaxSteps bounds one evaluation. A SUBQUERY over 2,000 apps takes about 30,000.
const MaxSteps = 1_000_000

var errTooLong = errors.New("it takes too many steps")

// Facts are what a predicate can ask about. A name that is missing is NULL.
type Facts struct {
	// Status holds the status items, nested as in a report.
	Status     map[string]any
	Properties map[string]any
}

// evaluation keeps its first error, after which every result is meaningless.
type evaluation struct {
	Facts
	variables map[string]any
	steps     int
	err       error
}

// Evaluate says whether the predicate holds.
func (p *Predicate) Evaluate(facts Facts) (bool, error) {
	e := &evaluation{Facts: facts, variables: map[string]any{}}
	holds := e.predicate(p)
	return holds && e.err == nil, e.err
}

func (e *evaluation) fail(format string, args ...any) {
	if e.err == nil {
		e.err = fmt.Errorf(format, args...)
	}
}

// spend reports whether the evaluation may go on.
func (e *evaluation) spend(steps int) bool {
	e.steps += steps
	if e.steps > MaxSteps {
		e.fail("%w", errTooLong)
	}
	return e.err == nil
}

func (e *evaluation) predicate(p *Predicate) bool {
	fails := func(t term) bool { return !e.term(&t) }
	holds := func(c conjunction) bool { return !slices.ContainsFunc(c.All, fails) }
	return slices.ContainsFunc(p.Any, holds)
}

func (e *evaluation) term(t *term) bool {
	holds := t.True
	switch {
	case !e.spend(1):
		return false
	case t.Group != nil:
		holds = e.predicate(t.Group)
	case t.Comparison != nil:
		holds = e.comparison(t.Comparison)
	}
	return holds != (len(t.Nots)%2 == 1)
}

func (e *evaluation) comparison(c *comparison) bool {
	left, test := e.value(&c.Left), e.test(c.Operator, c.Options, e.value(&c.Right))
	if c.Quantifier == "" {
		return test(left)
	}
	elements, matches := e.collection(c.Quantifier, left), 0
	for _, element := range elements {
		if e.spend(1) && test(element) {
			matches++
		}
	}
	switch c.Quantifier {
	case "ALL":
		return matches == len(elements)
	case "NONE":
		return matches == 0
	default:
		return matches > 0
	}
}

// collection takes NULL as empty, so that a missing property is no error.
func (e *evaluation) collection(user string, v any) []any {
	elements, ok := v.([]any)
	if !ok && v != nil {
		e.fail("%s needs a list", user)
	}
	return elements
}

func (e *evaluation) value(v *value) any {
	if !e.spend(1 + len(v.Steps)) {
		return nil
	}
	result := e.primary(&v.Primary)
	for _, step := range v.Steps {
		if strings.EqualFold(step, "@count") {
			result = float64(len(e.collection("@count", result)))
		} else {
			result = e.member(result, argument(step))
		}
	}
	return result
}

func (e *evaluation) primary(p *primary) any {
	switch {
	case p.Status != nil:
		return e.member(e.Status, argument(*p.Status))
	case p.Property != nil:
		return e.member(e.Properties, argument(*p.Property))
	case p.Variable != nil:
		bound, ok := e.variables[*p.Variable]
		if !ok {
			e.fail("%s is not the variable of a SUBQUERY around it", *p.Variable)
		}
		return bound
	case p.Subquery != nil:
		return e.subquery(p.Subquery)
	case p.String != nil:
		e.spend(weight(*p.String))
		return unquote(*p.String)
	case p.Number != nil:
		return *p.Number
	case p.True, p.False:
		return p.True
	case p.Null:
		return nil
	}
	list := make([]any, len(p.List))
	for i := range p.List {
		list[i] = e.value(&p.List[i])
	}
	return list
}

// member follows a dotted path. Of a list it gives each element's member.
func (e *evaluation) member(v any, path string) any {
	if !e.spend(weight(path)) {
		return nil
	}
	switch v := v.(type) {
	case map[string]any:
		if found, ok := v[path]; ok {
			return found
		}
		if key, rest, deeper := strings.Cut(path, "."); deeper {
			return e.member(v[key], rest)
		}
	case []any:
		members := make([]any, len(v))
		for i, element := range v {
			members[i] = e.member(element, path)
		}
		return members
	}
	return nil
}

func (e *evaluation) subquery(q *subquery) any {
	outer, shadows := e.variables[q.Variable]
	matching := []any{}
	for _, element := range e.collection("SUBQUERY", e.value(&q.Collection)) {
		e.variables[q.Variable] = element
		if e.spend(1) && e.predicate(&q.Test) {
			matching = append(matching, element)
		}
	}
	e.variables[q.Variable] = outer
	if !shadows {
		delete(e.variables, q.Variable)
	}
	return matching
}

// weight is the steps that one pass over a text counts as.
func weight(text string) int { return 1 + len(text)/64 }
