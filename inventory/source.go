package inventory

import (
	"errors"
	"fmt"
	"net/url"
	"strings"
	"time"

	"gopkg.in/yaml.v3"
)

const defaultMaxAge = 24 * time.Hour

func (v value) sources() []Source {
	var sources []Source
	lines := map[string]int{}
	for _, item := range v.nonEmptyItems() {
		var source Source
		maxAge := defaultMaxAge
		from := parsed(&source, v.parser.parseSource)
		if item.node.Kind == yaml.MappingNode {
			item.fields(keys{"from": from, "max_age": parsed(&maxAge, orOff(parseDuration, 0))}, "from")
		} else {
			from(item)
		}
		place := source.Path + source.URL
		if line, repeated := lines[place]; repeated && place != "" {
			item.failf("duplicate %q, first on line %d; keep one", source.Name, line)
			continue
		}
		lines[place] = item.node.Line
		source.MaxAge = maxAge
		sources = append(sources, source)
	}
	return sources
}

// parseSource never quotes a URL in an error, as it may hold a password or token.
func (p *parser) parseSource(text string) (Source, error) {
	if !strings.Contains(text, "://") {
		path, err := p.path(text)
		return Source{Name: text, Path: path}, err
	}
	address, err := url.Parse(text)
	switch {
	case err != nil || address.Host == "":
		return Source{}, errors.New("not a valid URL; write it like https://rp.example.net/json")
	case address.Scheme != "http" && address.Scheme != "https":
		return Source{}, fmt.Errorf("this version does not read %s://; give a file or an http(s) URL", address.Scheme)
	}
	public := url.URL{Scheme: address.Scheme, Host: address.Host, Path: address.Path}
	return Source{Name: public.String(), URL: text}, nil
}
