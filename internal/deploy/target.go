package deploy

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/savc/savc/internal/device"
	"github.com/savc/savc/inventory"
)

// targetOf fetches the secrets that a router's connect key names.
func targetOf(connect *inventory.Connect) (device.Target, error) {
	if connect == nil {
		return device.Target{}, errors.New(`the inventory does not say how to reach it; add "connect"`)
	}
	password, err := passwordOf(connect)
	return device.Target{
		Address: connect.Address, Username: connect.Username, Password: device.Secret(password),
		KeyFile: connect.KeyFile, KnownHosts: connect.KnownHosts,
		CAFile: connect.CAFile, ServerName: connect.ServerName, Timeout: connect.Timeout,
	}, err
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
