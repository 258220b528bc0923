//go:build unix

package main

import "syscall"

const (
	reloadSignal   = syscall.SIGHUP
	overrideSignal = syscall.SIGUSR1
)
