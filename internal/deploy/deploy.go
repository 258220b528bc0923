// Package deploy makes routers match a build.
package deploy

import (
	"context"
	"errors"
	"fmt"

	"github.com/savc/savc/compiler"
	"github.com/savc/savc/golden"
	"github.com/savc/savc/internal/build"
	"github.com/savc/savc/internal/device"
	"github.com/savc/savc/internal/parallel"
	"github.com/savc/savc/inventory"
	"github.com/savc/savc/vendors"
)

// Status is how a push to one router ended.
type Status string

// The statuses. Updated and Unchanged mean that the router was read and matches.
const (
	Unchanged   Status = "unchanged"
	Updated     Status = "updated"
	WouldUpdate Status = "would-update"
	Failed      Status = "failed"
)

// Outcome is the result for one router.
type Outcome struct {
	Router   string             `json:"router"`
	Status   Status             `json:"status"`
	Error    string             `json:"error,omitempty"`
	Warnings []compiler.Warning `json:"warnings,omitempty"`
	// Diff is what the push does to traffic; nil if it did not get that far.
	Diff *golden.Diff `json:"diff,omitempty"`
	// Change is what a dry run would send.
	Change string `json:"change,omitempty"`
	// Found is what a comparison read, and Wanted what it was compared with.
	Found, Wanted []byte `json:"-"`
}

// Mode is how far a push goes.
type Mode int

// The modes. Only Apply takes a lock or changes anything.
const (
	// Compare stops at the diff.
	Compare Mode = iota + 1
	// DryRun also works out what would be sent, and fails where a push would not start.
	DryRun
	Apply
)

// Options says what a push is to do.
type Options struct {
	Mode Mode
	// Foreign makes the diff count the operator's filters.
	Foreign bool
}

// atOnce is how many routers are worked on at a time.
const atOnce = 8

// Push makes each router match its plan and reads it back. One
// router's failure does not stop the others; the error joins them all.
func Push(ctx context.Context, b *build.Build, options Options) ([]Outcome, error) {
	return parallel.Map(atOnce, b.Plan.Routers, func(router *compiler.Router) (Outcome, error) {
		p := &push{result: b.Result, plan: router, file: b.FileOf(router), options: options}
		p.Router = router.Name
		if err := p.run(ctx, b.Listed(router.Name).Connect); err != nil {
			p.Status, p.Error = Failed, err.Error()
			return p.Outcome, fmt.Errorf("router %s: %w", router.Name, err)
		}
		return p.Outcome, nil
	})
}

// push is the work on one router.
type push struct {
	Outcome
	result  *compiler.Result
	plan    *compiler.Router
	file    *vendors.File
	options Options
}

func (p *push) run(ctx context.Context, connect *inventory.Connect) error {
	target, err := targetOf(connect)
	if err != nil {
		return err
	}
	driver, pushable := vendors.Lookup(p.plan.Platform).(device.Driver)
	if !pushable {
		return fmt.Errorf("savc cannot push to %s", p.plan.Platform)
	}
	connected := func(work func(context.Context, device.Session) error) error {
		session, err := driver.Open(ctx, target)
		if err != nil {
			return err
		}
		defer session.Close()
		return work(ctx, session)
	}
	if err = connected(p.update); !errors.Is(err, device.ErrOutcomeUnknown) {
		return err
	}
	// A commit that outlasts its answer has often gone through.
	if readErr := connected(p.readBack); readErr != nil {
		return fmt.Errorf("%w; %w", err, readErr)
	}
	p.warnf("late-commit", "", "the change was not acknowledged, but the router holds it")
	return nil
}

func (p *push) update(ctx context.Context, session device.Session) error {
	running, err := session.Read(ctx, device.Scope{NamePrefix: p.plan.NamePrefix, Foreign: p.options.Foreign})
	if err != nil {
		return err
	}
	if err := p.adaptTo(running); err != nil {
		return err
	}
	p.Diff = golden.Compare(running.Config(), p.file.Config, golden.Options{Foreign: p.options.Foreign})
	if p.Diff.Verify() == nil {
		p.Status = Unchanged
		return nil
	}
	if p.options.Mode == Compare {
		p.Status, p.Found, p.Wanted = WouldUpdate, running.Text(), p.file.Text
		return nil
	}
	if err := p.checkOwnership(running.Config()); err != nil {
		return err
	}
	change, err := running.ChangeTo(p.file.Text)
	if err != nil {
		return err
	}
	if p.options.Mode != Apply {
		p.Status, p.Change = WouldUpdate, change.Text()
		return nil
	}
	if err := change.Apply(ctx); err != nil {
		return err
	}
	return p.readBack(ctx, session)
}

func (p *push) readBack(ctx context.Context, session device.Session) error {
	running, err := session.Read(ctx, device.Scope{NamePrefix: p.plan.NamePrefix})
	if err != nil {
		return fmt.Errorf("the change was sent, but reading back failed: %w", err)
	}
	if err := golden.Compare(running.Config(), p.file.Config, golden.Options{}).Verify(); err != nil {
		return fmt.Errorf("the router reads back otherwise than was sent: %w", err)
	}
	p.Status = Updated
	return nil
}

func (p *push) warnf(code, port, format string, args ...any) {
	p.Warnings = append(p.Warnings, compiler.Warning{Code: code, Router: p.Router, Interface: port, Message: fmt.Sprintf(format, args...)})
}
