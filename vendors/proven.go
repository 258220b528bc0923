package vendors

import (
	"fmt"

	"github.com/savc/savc/acl"
	"github.com/savc/savc/compiler"
)

// File is a router's configuration text that has passed the proof.
type File struct {
	// Name is the router's name and the platform's extension.
	Name string
	Text []byte
	// Config is the text as parsed back.
	Config *acl.Config

	platform Platform
}

// timed is a platform whose text counts time-outs from the plan's clock.
type timed interface {
	Timeless(rendered []byte) []byte
}

// Timeless returns the text without what changes by the clock alone.
func (f *File) Timeless() []byte {
	if platform, ok := f.platform.(timed); ok {
		return platform.Timeless(f.Text)
	}
	return f.Text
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
	config, err := platform.Parse(text, router.NamePrefix)
	if err != nil {
		return nil, fmt.Errorf("router %s: the rendered text does not parse: %w", router.Name, err)
	}
	router.AssumeBindings(config)
	if err := result.Prove(router, config); err != nil {
		return nil, err
	}
	return &File{Name: router.Name + platform.Extension(), Text: text, Config: config, platform: platform}, nil
}
