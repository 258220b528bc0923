package openconfig

import (
	"bytes"
	"context"
	"errors"
	"fmt"

	"github.com/savc/savc/acl"
	"github.com/savc/savc/gnmi"
	"github.com/savc/savc/internal/device"
)

// Open connects to a router, for savc's own deployment.
func (Platform) Open(_ context.Context, target device.Target) (device.Session, error) {
	client, err := gnmi.NewClient(target.Address, gnmi.Options{
		Username: target.Username, Password: string(target.Password),
		CAFile: target.CAFile, ServerName: target.ServerName, Timeout: target.Timeout,
	})
	if err != nil {
		return nil, err
	}
	return session{client}, nil
}

type session struct{ *gnmi.Client }

func (s session) Read(ctx context.Context, scope device.Scope) (device.Running, error) {
	text, err := s.GetConfig(ctx, "acl")
	if err != nil {
		return nil, err
	}
	// Not every router has the model of prefix sets.
	if bytes.Contains(text, []byte("-address-prefix-set")) && scope.Foreign {
		if text, err = s.GetConfig(ctx, "acl", "defined-sets"); err != nil {
			return nil, err
		}
	}
	doc, err := parseDocument(text, scope.NamePrefix)
	if err != nil {
		return nil, fmt.Errorf("the running configuration: %w", err)
	}
	return running{doc, s, text}, nil
}

// running is the configuration that a session read.
type running struct {
	*document
	session session
	text    []byte
}

func (r running) Config() *acl.Config { return r.config }

func (r running) Text() []byte { return r.text }

// Carries is true because a binding creates nothing under /interfaces, and a
// router refuses one that refers to an interface that it lacks.
func (r running) Carries(string, acl.Family) bool { return true }

// CanSample is true because samples are log messages here, which need no set-up.
func (r running) CanSample(acl.Family) bool { return true }

func (r running) ChangeTo(rendered []byte) (device.Change, error) {
	desired, err := parseDocument(rendered, r.namePrefix)
	if err != nil {
		return device.Change{}, err
	}
	request, err := r.requestFor(desired)
	return device.Change{
		Text: func() string { return gnmi.Describe(request) },
		Apply: func(ctx context.Context) error {
			err := r.session.Set(ctx, request)
			if errors.Is(err, gnmi.ErrNoAnswer) {
				return fmt.Errorf("%w; %w", err, device.ErrOutcomeUnknown)
			}
			return err
		},
	}, err
}
