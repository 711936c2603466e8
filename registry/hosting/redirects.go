package hosting

import (
	"errors"
	"iter"
	"net/http"
	"net/url"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var redirectStatuses = []int{
	http.StatusOK, http.StatusNotFound, http.StatusGone, http.StatusMovedPermanently, http.StatusFound,
	http.StatusSeeOther, http.StatusTemporaryRedirect, http.StatusPermanentRedirect,
}

type redirectRule struct {
	from   *regexp.Regexp
	to     url.URL
	status int
}

// Redirect returns where the first rule that matches one of an address's paths
// leads, within the site. With a status of 3xx the browser is sent there, and
// with any other that file is the answer. The status is 0 if no rule matches.
func (r *Rules) Redirect(paths ...string) (to url.URL, status int) {
	for _, rule := range r.redirects {
		for _, asked := range paths {
			if match := rule.from.FindStringSubmatch(asked); match != nil {
				return rule.target(match), rule.status
			}
		}
	}
	return url.URL{}, 0
}

func (rule redirectRule) target(match []string) url.URL {
	fill := func(text string, escape func(string) string) string {
		return placeholder.ReplaceAllStringFunc(text, func(name string) string {
			if i := rule.from.SubexpIndex(name[1:]); i >= 0 {
				return escape(match[i])
			}
			return name
		})
	}
	filled := fill(rule.to.Path, strings.Clone)
	// Two leading slashes would read as a host.
	to := url.URL{Path: path.Clean(filled), RawQuery: fill(rule.to.RawQuery, url.QueryEscape), Fragment: fill(rule.to.Fragment, strings.Clone)}
	if strings.HasSuffix(filled, "/") && to.Path != "/" {
		to.Path += "/"
	}
	return to
}

func (r *Rules) readRedirects(lines iter.Seq[line]) {
	for l := range lines {
		if len(r.redirects) == maxRules {
			r.ignore(l, errTooManyRules)
			return
		}
		if rule, err := parseRedirect(l.text); err != nil {
			r.ignore(l, err)
		} else {
			r.redirects = append(r.redirects, rule)
		}
	}
}

// parseRedirect reads "FROM TO [STATUS]".
func parseRedirect(text string) (rule redirectRule, err error) {
	words := strings.Fields(text)
	if comment := slices.IndexFunc(words, func(word string) bool { return word[0] == '#' }); comment >= 0 {
		words = words[:comment]
	}
	if len(words) == 2 {
		words = append(words, "301")
	}
	errForm := errors.New(`write two paths and a status, with no conditions, such as "/* /index.html 200"`)
	if len(words) != 3 {
		return rule, errForm
	}
	rule.status, _ = strconv.Atoi(strings.TrimSuffix(words[2], "!"))
	to, err := (&url.URL{Path: "/"}).Parse(words[1])
	switch {
	case len(words[1]) > maxPathLength:
		return rule, errLongPath
	case err != nil || !slices.Contains(redirectStatuses, rule.status):
		return rule, errForm
	case to.Scheme != "" || to.Host != "" || !strings.HasPrefix(to.Path, "/") || words[0][0] != '/' && words[0][0] != '*':
		return rule, errors.New("a packaged app's rules must stay within its own paths")
	}
	rule.to = *to
	rule.from, err = compile(words[0])
	return rule, err
}
