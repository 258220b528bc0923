// Package source fetches the payloads that an inventory names.
package source

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"net/url"
	"os"
	"time"

	"github.com/savc/savc/compiler"
	"github.com/savc/savc/internal/parallel"
	"github.com/savc/savc/inventory"
	"github.com/savc/savc/rpki/export"
)

// fetchTimeout bounds a whole download, so that a stalled relying party
// cannot hold up an unattended run for ever.
const fetchTimeout = 5 * time.Minute

// Load reads all the sources. If any fails, so does Load: filters made from
// the others would drop what that one authorizes.
func Load(ctx context.Context, sources []inventory.Source) ([]compiler.Source, error) {
	return parallel.Map(len(sources), sources, func(source inventory.Source) (compiler.Source, error) {
		loaded, err := load(ctx, source)
		if err != nil {
			err = fmt.Errorf("source %s: %w", source.Name, err)
		}
		return loaded, err
	})
}

func load(ctx context.Context, source inventory.Source) (compiler.Source, error) {
	ctx, cancel := context.WithTimeout(ctx, fetchTimeout)
	defer cancel()
	body, modified, err := open(ctx, source)
	if err != nil {
		return compiler.Source{}, err
	}
	defer body.Close()
	set, err := export.Decode(body)
	if err != nil {
		return compiler.Source{}, err
	}
	return compiler.Source{Name: source.Name, Payloads: set, Dated: cmp.Or(set.Built, modified.UTC()), MaxAge: source.MaxAge}, nil
}

// open returns the content of a source, and when it last changed if that is known.
func open(ctx context.Context, source inventory.Source) (io.ReadCloser, time.Time, error) {
	if source.URL != "" {
		return download(ctx, source.URL)
	}
	info, err := os.Stat(source.Path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, time.Time{}, fmt.Errorf("%w (paths are relative to the inventory)", err)
	} else if err != nil {
		return nil, time.Time{}, err
	}
	file, err := os.Open(source.Path)
	return file, info.ModTime().Truncate(time.Second), err
}

func download(ctx context.Context, address string) (io.ReadCloser, time.Time, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return nil, time.Time{}, withoutURL(err)
	}
	request.Header.Set("Accept", "application/json")
	request.Header.Set("User-Agent", "savc")
	response, err := (&http.Client{CheckRedirect: checkRedirect}).Do(request)
	if err != nil {
		return nil, time.Time{}, withoutURL(err)
	}
	if response.StatusCode != http.StatusOK {
		_ = response.Body.Close()
		return nil, time.Time{}, fmt.Errorf("the server answered %d %s", response.StatusCode, http.StatusText(response.StatusCode))
	}
	// Without a valid header the time stays zero: the age is unknown.
	modified, _ := http.ParseTime(response.Header.Get("Last-Modified"))
	return response.Body, modified, nil
}

func checkRedirect(next *http.Request, earlier []*http.Request) error {
	if earlier[len(earlier)-1].URL.Scheme == "https" && next.URL.Scheme != "https" {
		return errors.New("the server redirects from https to plain http")
	}
	if len(earlier) >= 10 {
		return errors.New("the server redirects ten times over")
	}
	return nil
}

// withoutURL takes the URL, which may hold a token, out of an error.
func withoutURL(err error) error {
	if wrapper, ok := errors.AsType[*url.Error](err); ok {
		return wrapper.Err
	}
	return err
}
