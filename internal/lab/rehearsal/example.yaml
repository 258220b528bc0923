local_as: 64500
local_prefixes: [203.0.113.0/24, "2001:db8:500::/48"]
sources:
  - {from: payloads.json, max_age: off}
defaults:
  action: drop
routers:
  - name: junos
    platform: junos
    interfaces:
      - {name: et-0/0/0, role: customer, neighbors: [64501], subnets: [192.0.2.0/31, "2001:db8:ffff::/127"]}
      - {name: et-0/0/1, role: provider, neighbors: [64504], subnets: [192.0.2.2/31, "2001:db8:ffff::2/127"]}
  - name: iosxr
    platform: iosxr
    interfaces:
      - {name: HundredGigE0/0/0/0, role: customer, neighbors: [64501], subnets: [192.0.2.4/31, "2001:db8:ffff::4/127"]}
      - {name: HundredGigE0/0/0/1, role: provider, neighbors: [64504], subnets: [192.0.2.6/31, "2001:db8:ffff::6/127"]}
  - name: openconfig
    platform: openconfig
    interfaces:
      - {name: Ethernet0, role: customer, neighbors: [64501], subnets: [192.0.2.8/31, "2001:db8:ffff::8/127"]}
      - {name: Ethernet1, role: provider, neighbors: [64503], subnets: [192.0.2.10/31, "2001:db8:ffff::a/127"]}
