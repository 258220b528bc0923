package control

// Hits are what a counter shows.
type Hits struct {
	Packets, Bytes uint64
	// DroppedPackets and DroppedBytes are the part that a policer has dropped.
	DroppedPackets, DroppedBytes uint64
}

type counter struct{ filter, entry string }

// SetHits sets a counter, which need not exist yet.
func (p *Panel) SetHits(filter, entry string, hits Hits) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.hits[counter{filter, entry}] = hits
}

// Hits returns a counter.
func (p *Panel) Hits(filter, entry string) Hits {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.hits[counter{filter, entry}]
}
