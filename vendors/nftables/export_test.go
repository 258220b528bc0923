package nftables

// Loader returns the script that takes a transaction on a router in a namespace.
func Loader(netns string) string {
	h := &host{}
	h.target.Netns = netns
	return h.loader()
}
