package vendors

import (
	"crypto/sha256"
	"fmt"
	"sync"
	"weak"

	"github.com/savc/savc/acl"
	"github.com/savc/savc/compiler"
)

// File is a router's configuration text that has passed the proof.
type File struct {
	// Name is the router's name and the platform's extension.
	Name string
	Text []byte
	// Config returns the text as parsed back. That is several times the size, so
	// a file parses it again unless someone still has it.
	Config func() *acl.Config

	// Digest returns the SHA-256 of the text without what changes by the clock alone.
	Digest func() [sha256.Size]byte

	platform Platform
}

// timed is a platform whose text counts time-outs from the plan's clock.
type timed interface {
	Timeless(rendered []byte) []byte
}

func digestOf(platform Platform, text []byte) [sha256.Size]byte {
	if platform, ok := platform.(timed); ok {
		text = platform.Timeless(text)
	}
	return sha256.Sum256(text)
}

// RenderProven renders a router of a compiled plan, parses the text back and
// proves it against the exact policy.
func RenderProven(result *compiler.Result, router *compiler.Router) (*File, error) {
	platform := Lookup(router.Platform)
	if platform == nil {
		return nil, fmt.Errorf("router %s: unknown platform %q", router.Name, router.Platform)
	}
	text, err := platform.Render(router)
	if err != nil {
		return nil, fmt.Errorf("router %s: %w", router.Name, err)
	}
	parse := parserOf(platform, text, *router)
	config, err := parse()
	if err != nil {
		return nil, fmt.Errorf("router %s: the rendered text does not parse: %w", router.Name, err)
	}
	if err := result.Prove(router, config); err != nil {
		return nil, err
	}
	digest := sync.OnceValue(func() [sha256.Size]byte { return digestOf(platform, text) })
	return &File{Name: router.Name + platform.Extension(), Text: text, Config: whileInUse(config, parse), Digest: digest, platform: platform}, nil
}

// whileInUse takes a parser that has succeeded once.
func whileInUse(config *acl.Config, parse func() (*acl.Config, error)) func() *acl.Config {
	var mu sync.Mutex
	last := weak.Make(config)
	return func() *acl.Config {
		mu.Lock()
		defer mu.Unlock()
		config := last.Value()
		if config == nil {
			config, _ = parse()
			last = weak.Make(config)
		}
		return config
	}
}

func parserOf(platform Platform, text []byte, router compiler.Router) func() (*acl.Config, error) {
	router.Filters = nil // a file may outlive its plan
	return func() (*acl.Config, error) {
		config, err := platform.Parse(text, router.NamePrefix)
		if err == nil {
			router.AssumeBindings(config)
		}
		return config, err
	}
}
