package source

import (
	"context"
	"errors"
	"fmt"
	"hash/maphash"
	"io"
	"net/http"
	"net/url"
	"time"

	"github.com/savc/savc/rpki"
	"github.com/savc/savc/rpki/export"
)

// fetchTimeout bounds a whole download, so that a stalled relying party
// cannot hold up an unattended run for ever.
const fetchTimeout = 5 * time.Minute

// download is an export behind a URL. It never asks by ETag: Routinator keeps that
// when only the times of validity change, so renewals would go unseen.
type download struct {
	url string
	// since is the Last-Modified to ask by, and sum a hash of what came with it.
	since string
	sum   uint64
}

var hashSeed = maphash.MakeSeed()

func (d *download) read(ctx context.Context, anew bool) (*rpki.Set, time.Time, error) {
	ctx, cancel := context.WithTimeout(ctx, fetchTimeout)
	defer cancel()
	response, err := d.get(ctx, anew)
	if err != nil {
		return nil, time.Time{}, unavailable{withoutURL(err)}
	}
	defer response.Body.Close()
	switch code := response.StatusCode; {
	case code == http.StatusNotModified && response.Request.Header.Get("If-Modified-Since") != "":
		return nil, time.Time{}, nil
	case code != http.StatusOK:
		return nil, time.Time{}, unavailable{fmt.Errorf("the server answered %d %s", code, http.StatusText(code))}
	}
	var hash maphash.Hash
	hash.SetSeed(hashSeed)
	lastModified := response.Header.Get("Last-Modified")
	_, _ = hash.WriteString(lastModified)
	set, err := export.Decode(io.TeeReader(response.Body, &hash))
	if err != nil {
		return nil, time.Time{}, err
	}
	// Without a valid header the time stays zero: the age is unknown.
	modified, _ := http.ParseTime(lastModified)
	// A file can change twice within the second in which it is served.
	if served, _ := http.ParseTime(response.Header.Get("Date")); !served.After(modified) {
		lastModified = ""
	}
	if hash.Sum64() == d.sum && !anew {
		set = nil
	}
	d.since, d.sum = lastModified, hash.Sum64()
	return set, modified, nil
}

func (d *download) get(ctx context.Context, anew bool) (*http.Response, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, d.url, nil)
	if err != nil {
		return nil, err
	}
	request.Header.Set("Accept", "application/json")
	request.Header.Set("User-Agent", "savc")
	if d.since != "" && !anew {
		request.Header.Set("If-Modified-Since", d.since)
	}
	return (&http.Client{CheckRedirect: checkRedirect}).Do(request)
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
