package junos

import "github.com/savc/savc/internal/lab/chassis"

// schema is all the configuration that the simulator knows, in the order that Junos shows it.
var schema = block("",
	block("system", setting("host-name", hostName)),
	block("interfaces",
		entries("", interfaceName,
			setting("description", anyText),
			flag("disable"),
			flag("vlan-tagging"),
			entries("unit", number(0, 16385),
				setting("description", anyText),
				setting("vlan-id", number(1, 4094)),
				families(interfaceFamily("inet"), interfaceFamily("inet6")),
			).sortedBy(chassis.CompareNames),
		).sortedBy(chassis.CompareNames),
	),
	block("forwarding-options",
		block("sampling",
			samplingInput(),
			samplingFamilies(),
			block("instance", entries("", objectName, samplingInput(), samplingFamilies())),
		),
	),
	block("policy-options",
		entries("prefix-list", objectName, entries("", prefix).sortedBy(chassis.CompareNames)),
	),
	block("firewall",
		families(filterFamily("inet", "protocol"), filterFamily("inet6", "next-header")),
		entries("policer", objectName,
			flag("filter-specific"),
			block("if-exceeding", setting("bandwidth-limit", quantity), setting("burst-size-limit", quantity)),
			block("then", flag("discard")).oneLine(),
		),
	),
)

func interfaceFamily(family string) *rule {
	return flag(family,
		block("filter",
			setting("input", objectName).oneOf("input"),
			settings("input-list", objectName).oneOf("input"),
			settings("input-chain", objectName),
			setting("output", objectName),
		),
		entries("address", prefix),
	)
}

func samplingInput() *rule {
	return block("input", setting("rate", number(1, 16_000_000)))
}

func samplingFamilies() *rule {
	output := block("output", entries("flow-server", address, setting("port", number(1, 65535))))
	return families(flag("inet", output), flag("inet6", output))
}

func filterFamily(family, protocolKeyword string) *rule {
	matchList := func(keyword string, name valueSyntax) *rule {
		return block(keyword, entries("", name, flag("except")).oneLine())
	}
	return block(family,
		entries("filter", objectName,
			flag("interface-specific"),
			entries("term", objectName,
				block("from",
					matchList("source-address", prefix),
					matchList("destination-address", prefix),
					matchList("source-prefix-list", objectName),
					matchList("destination-prefix-list", objectName),
					settings(protocolKeyword, protocol),
					settings("source-port", port),
					settings("destination-port", port),
				),
				block("then",
					setting("policer", objectName),
					setting("count", objectName),
					flag("log"),
					flag("syslog"),
					flag("sample"),
					flag("accept").oneOf("verdict"),
					flag("discard").oneOf("verdict"),
					setting("next", words("term")).oneOf("verdict"),
				).oneLine(),
			),
		),
	)
}
