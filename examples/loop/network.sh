# shellcheck shell=bash
# Five network namespaces, from which no link leads out:
#
#                  ┌─ left, AS64503 ──┐
#   subscriber ────┤                  ├──── provider ──── server
#   AS64510        └─ right, AS64504 ─┘     AS64500

hosts=(subscriber left right provider server)
namespace="savc-demo-$$"

on() { ip netns exec "$namespace-$1" "${@:2}"; }

# link joins two hosts. An interface is named after the host at its other end.
link() { # HOST HOST IPV4-STEM IPV6-STEM FIRST-NUMBER
	local number="$5" end
	on "$1" ip link add "$2" type veth peer name "$1" netns "$namespace-$2"
	for end in "$1:$2" "$2:$1"; do
		on "${end%:*}" ip address add "$3$number/31" dev "${end#*:}"
		on "${end%:*}" ip address add "$4$number/127" dev "${end#*:}"
		on "${end%:*}" ip link set "${end#*:}" up
		number=$((number + 1))
	done
}

route() { # HOST default|subscriber VIA-IPV4 VIA-IPV6
	local to=(default default)
	[ "$2" = default ] || to=(192.0.2.128/25 2001:db8:510::/48)
	on "$1" ip -4 route replace "${to[0]}" via "$3"
	on "$1" ip -6 route replace "${to[1]}" via "$4"
}

# leave_by sends the subscriber's traffic through AS64503 (3) or AS64504 (4).
leave_by() {
	on subscriber ip -4 route replace default via "198.19.$1.1" src 192.0.2.129
	on subscriber ip -6 route replace default via "2001:db8:50$1::1" src 2001:db8:510::1
}

build_network() {
	local host
	for host in "${hosts[@]}"; do
		ip netns add "$namespace-$host"
		on "$host" sh -c 'cd /proc/sys/net
			echo 1 | tee ipv4/ip_forward ipv6/conf/all/forwarding ipv4/icmp_errors_use_inbound_ifaddr
			echo 0 | tee ipv4/conf/all/rp_filter ipv4/conf/default/rp_filter ipv6/conf/all/accept_dad ipv6/conf/default/accept_dad' >/dev/null
		on "$host" ip link set lo up
	done
	link subscriber left 198.19.3. 2001:db8:503:: 0
	link subscriber right 198.19.4. 2001:db8:504:: 0
	link left provider 203.0.113. 2001:db8:500:: 0
	link right provider 203.0.113. 2001:db8:500:: 2
	link provider server 203.0.113. 2001:db8:500:: 4
	on subscriber ip address add 192.0.2.129/32 dev lo
	on subscriber ip address add 2001:db8:510::1/128 dev lo nodad
	route left subscriber 198.19.3.0 2001:db8:503::
	route right subscriber 198.19.4.0 2001:db8:504::
	route left default 203.0.113.1 2001:db8:500::1
	route right default 203.0.113.3 2001:db8:500::3
	route provider subscriber 203.0.113.0 2001:db8:500::
	route server default 203.0.113.4 2001:db8:500::4
	on server nft 'table inet count { counter arrived {}; chain in { type filter hook input priority 0; udp dport 9 counter name arrived drop; udp dport 10 drop; }; }'
}

remove_network() {
	local host
	for host in "${hosts[@]}"; do
		# A process may end between the two.
		ip netns pids "$namespace-$host" 2>/dev/null | xargs -r kill 2>/dev/null || true
	done
	wait
	for host in "${hosts[@]}"; do
		ip netns delete "$namespace-$host" 2>/dev/null || true
	done
}

# keep_sending sends some 2 Mbit/s in each family, until the network is removed.
keep_sending() {
	# shellcheck disable=SC2016
	on subscriber bash -c 'while sleep 0.02; do
		for to in 203.0.113.5 2001:db8:500::5; do printf "%1000s\n" 1 2 3 4 5 >"/dev/udp/$to/10"; done
	done' 2>/dev/null &
}

# burst sends 1,000 packets of a kilobyte at once, and prints how many reach the server.
burst() { # ADDRESS
	on server nft reset counter inet count arrived >/dev/null
	on subscriber bash -c "dd if=/dev/zero bs=1000 count=1000 status=none >/dev/udp/$1/9"
	on server nft list counter inet count arrived | awk '$1 == "packets" { print $2 }'
}

measure() { echo "$(burst 203.0.113.5) IPv4 and $(burst 2001:db8:500::5) IPv6 packets of 1000 arrive"; }
