package deploy

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/savc/savc/internal/device"
	"github.com/savc/savc/inventory"
	"github.com/savc/savc/vendors"
)

// open fetches the secrets that the router's connect key names, and connects.
func (p *push) open(ctx context.Context) (device.Session, error) {
	router := p.job.Router
	driver, pushable := vendors.Lookup(router.Platform).(device.Driver)
	if !pushable {
		return nil, fmt.Errorf("savc cannot push to %s", router.Platform)
	}
	if router.Connect == nil {
		return nil, errors.New(`the inventory does not say how to reach it; add "connect"`)
	}
	password, err := passwordOf(router.Connect)
	if err != nil {
		return nil, err
	}
	return driver.Open(ctx, device.Target{Connect: *router.Connect, Password: device.Secret(password), NamePrefix: router.NamePrefix, Foreign: p.options.Foreign})
}

func passwordOf(connect *inventory.Connect) (string, error) {
	switch {
	case connect.PasswordEnv != "":
		if password := os.Getenv(connect.PasswordEnv); password != "" {
			return password, nil
		}
		return "", fmt.Errorf("password_env: %s is not set", connect.PasswordEnv)
	case connect.PasswordFile != "":
		text, err := os.ReadFile(connect.PasswordFile)
		if err != nil {
			return "", fmt.Errorf("password_file: %w", err)
		}
		// Editors add line ends and byte-order marks.
		if password := strings.TrimRight(strings.TrimPrefix(string(text), "\ufeff"), "\r\n"); password != "" {
			return password, nil
		}
		return "", fmt.Errorf("password_file: %s is empty", connect.PasswordFile)
	}
	return "", nil
}
