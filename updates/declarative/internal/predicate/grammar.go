// Package predicate owns the language of an activation's Predicate: the part of
// NSPredicate that declarative management uses, with @status, @property and
// @key. Its values are those of decoded JSON. Both parsing and evaluation are
// bounded, so that no predicate can hold up the others.
package predicate

import (
	"errors"
	"fmt"
	"strings"
	"sync"

	"github.com/alecthomas/participle/v2"
	"github.com/alecthomas/participle/v2/lexer"
)

const (
	// MaxLength bounds a predicate's bytes. It has room for a thousand serial numbers.
	MaxLength = 32 << 10
	// MaxDepth bounds the nesting of brackets. Real predicates stay under 6.
	MaxDepth = 32
)

// Predicate is a parsed predicate.
type Predicate struct {
	Any []conjunction `parser:"@@ (('OR' | '||') @@)*"`
}

type conjunction struct {
	All []term `parser:"@@ (('AND' | '&&') @@)*"`
}

type term struct {
	Nots       []string    `parser:"@('NOT' | '!')*"`
	Group      *Predicate  `parser:"( '(' @@ ')'"`
	True       bool        `parser:"| @'TRUEPREDICATE'"`
	False      bool        `parser:"| @'FALSEPREDICATE'"`
	Comparison *comparison `parser:"| @@ )"`
}

type comparison struct {
	Quantifier string `parser:"@('ANY' | 'SOME' | 'ALL' | 'NONE')?"`
	Left       value  `parser:"@@"`
	Operator   string `parser:"@(Relation | 'BETWEEN' | 'IN' | 'CONTAINS' | 'BEGINSWITH' | 'ENDSWITH' | 'LIKE' | 'MATCHES')"`
	Options    string `parser:"@Options?"`
	Right      value  `parser:"@@"`
}

type value struct {
	Primary primary  `parser:"@@"`
	Steps   []string `parser:"('.' @(Key | Count))*"`
}

type primary struct {
	Status   *string   `parser:"  @Status"`
	Property *string   `parser:"| @Property"`
	Variable *string   `parser:"| @Variable"`
	Subquery *subquery `parser:"| @@"`
	String   *string   `parser:"| @String"`
	Number   *float64  `parser:"| @Number"`
	True     bool      `parser:"| @('TRUE' | 'YES')"`
	False    bool      `parser:"| @('FALSE' | 'NO')"`
	Null     bool      `parser:"| @('NULL' | 'NIL')"`
	List     []value   `parser:"| '{' (@@ (',' @@)*)? '}'"`
}

type subquery struct {
	Collection value     `parser:"'SUBQUERY' '(' @@"`
	Variable   string    `parser:"',' @Variable"`
	Test       Predicate `parser:"',' @@ ')'"`
}

var tokens = []lexer.SimpleRule{
	{Name: "space", Pattern: `[\s\p{Zs}]+`},
	{Name: "Status", Pattern: `(?i)@status\s*\([^()]+\)`},
	{Name: "Property", Pattern: `(?i)@property\s*\([^()]+\)`},
	{Name: "Key", Pattern: `(?i)@key\s*\([^()]+\)`},
	{Name: "Count", Pattern: `(?i)@count\b`},
	{Name: "Variable", Pattern: `\$\w+`},
	{Name: "String", Pattern: `(?s)"(\\.|[^"\\])*"|'(\\.|[^'\\])*'`},
	{Name: "Number", Pattern: `-?\d+(\.\d+)?([eE][-+]?\d+)?`},
	{Name: "Word", Pattern: `[A-Za-z_]\w*`},
	{Name: "Options", Pattern: `(?i)\[(cd?|dc?)\]`},
	{Name: "Relation", Pattern: `==|!=|<>|<=|=<|>=|=>|[=<>]`},
	{Name: "Sign", Pattern: `&&|\|\||[!(){},.]`},
}

// grammar is built at first use, since most commands have no predicate to read.
// With no lookahead it never backtracks, so its time is linear.
var grammar = sync.OnceValue(func() *participle.Parser[Predicate] {
	return participle.MustBuild[Predicate](participle.Lexer(lexer.MustSimple(tokens)), participle.Upper("Word"), participle.UseLookahead(0))
})

// Parse reads a predicate. An error says where the mistake is.
func Parse(text string) (*Predicate, error) {
	if len(text) > MaxLength {
		return nil, fmt.Errorf("it is longer than %d bytes", MaxLength)
	}
	parser := grammar()
	all, err := parser.Lex("", strings.NewReader(text))
	if err == nil && depth(all) > MaxDepth {
		return nil, fmt.Errorf("its brackets nest more than %d deep", MaxDepth)
	}
	var p *Predicate
	if err == nil {
		p, err = parser.ParseString("", text)
	}
	located, ok := errors.AsType[participle.Error](err)
	if !ok {
		return p, err
	}
	// The parser's own message would quote the grammar.
	if rest := text[min(located.Position().Offset, len(text)):]; strings.TrimSpace(rest) != "" {
		return nil, fmt.Errorf("it cannot be understood from %.24q on", rest)
	}
	return nil, errors.New("it ends too early")
}

func depth(all []lexer.Token) (deepest int) {
	level := 0
	for _, token := range all {
		switch token.Value {
		case "(", "{":
			level++
		case ")", "}":
			level--
		}
		deepest = max(deepest, level)
	}
	return deepest
}

// argument returns the name in a token such as @status(name).
func argument(token string) string {
	_, name, _ := strings.Cut(strings.TrimSuffix(token, ")"), "(")
	return strings.TrimSpace(name)
}

// escapes leaves other backslashes alone, for the sake of regular expressions.
var escapes = strings.NewReplacer(`\\`, `\`, `\"`, `"`, `\'`, `'`, `\n`, "\n", `\t`, "\t")

func unquote(token string) string { return escapes.Replace(token[1 : len(token)-1]) }
