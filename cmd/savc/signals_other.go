//go:build !unix

package main

import "syscall"

// Nothing sends these here; a restart with --force does for both.
const (
	reloadSignal   = syscall.SIGHUP
	overrideSignal = syscall.SIGALRM
)
