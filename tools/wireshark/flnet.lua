-- SPDX-License-Identifier: GPL-2.0
-- FL-net (OPCN-2, JEM 1479) for Wireshark: tshark -X lua_script:flnet.lua, or put this
-- file in a plugin folder. The names of the fields are an interface, and never change.

-- luacheck: std min, max line length 100
-- luacheck: read globals base bit dissect_tcp_pdus DissectorTable expert
-- luacheck: read globals Pref Proto ProtoExpert ProtoField

-- An installed copy may have been loaded before one that is named on the command line.
local is_first, flnet = pcall(Proto, "flnet", "FL-net (OPCN-2)")
if not is_first then
	return
end

local PORT_CYCLIC, PORT_MESSAGE, PORT_JOIN, PORT_SOURCE, PORT_COMMAND =
	55000, 55001, 55002, 55003, 55004
local HEADER_BYTES, BLOCK_BYTES, FRAME_MAX_BYTES = 64, 1024, 1220
local ACK_HEAD_BYTES, ACK_ENTRY_BYTES, ACKS_MAX = 4, 16, 8
local AREA_WORDS = { 512, 8192 }
local BLOCKS_MAX = 17
local NODE_ALL = 255
local TRANSPARENT_MAX, RESPONSE = 59999, 200
local TOKEN, CYCLIC, REQUEST, TRIGGER, VENDOR, SOLICITATION =
	65000, 65001, 65002, 65012, 65016, 65017

---- Names ----

-- JEM 1479 table 9
local FRAMES = {
	[TOKEN] = "Token", [CYCLIC] = "Cyclic", [REQUEST] = "Participation request",
	[TRIGGER] = "Trigger", [SOLICITATION] = "Solicitation",
}
local SERVICES = {
	[65003] = "Byte block read", [65004] = "Byte block write",
	[65005] = "Word block read", [65006] = "Word block write",
	[65007] = "Network parameter read", [65008] = "Network parameter write",
	[65009] = "Stop", [65010] = "Run", [65011] = "Profile read",
	[65013] = "Log read", [65014] = "Log clear", [65015] = "Message return",
	[VENDOR] = "Vendor-specific",
	[65018] = "IO allocation setting", [65019] = "IO allocation read",
	[65020] = "Token retention measurement start", [65021] = "Token retention measurement end",
	[65022] = "Sender log measurement start", [65023] = "Sender log measurement end",
	[65024] = "Configuration parameter setting", [65025] = "Participating node read",
	[65026] = "Own node management read", [65027] = "Own node configuration read",
	[65028] = "Node reset",
}
local TCDS = {}
for tcd, name in pairs(FRAMES) do
	TCDS[tcd] = name
end
for tcd, name in pairs(SERVICES) do
	TCDS[tcd], TCDS[tcd + RESPONSE] = name .. " request", name .. " response"
end

local function tcd_name(tcd)
	return TCDS[tcd] or tcd <= TRANSPARENT_MAX and "Transparent message" or "Reserved"
end

local RESULTS = { [0] = "normal", "abnormal", "not implemented" }
local STATUSES = {
	"OK", "buffer full", "not ready", [5] = "wrong V_SEQ", [6] = "format error",
}
local ACK_LAYOUTS = {
	[0] = "R_STS, 0, R_TCD", "0, R_STS, R_TCD", "R_TCD, R_STS, 0", "R_TCD, 0, R_STS",
}
-- JEM 1479 figure 122, table 53
local IO_RESULTS = { [0] = "normal", "continue", "abnormal" }
local IO_CAUSES = {
	[0] = "none", "slave number", "address", "size", "locked", "the lock has timed out",
}
local CLASSES = {
	"Ver.2", "Ver.2", "controller and flexible master", "flexible master", "fixed master",
	"flexible slave", "fixed slave",
}

---- Fields ----

local fields, sizes, bits_of, units = {}, {}, {}, {}
local UINTS = { "uint8", "uint16", [4] = "uint32" }

local function define(kind, name, size, label, ...)
	fields[name], sizes[name] = ProtoField[kind]("flnet." .. name, label, ...), size
	return name
end

local function number(name, size, label, names)
	return define(UINTS[size], name, size, label, base.DEC, names)
end

local function hex(name, size, label)
	return define(UINTS[size], name, size, label, base.HEX)
end

local function time(name, size, label, unit)
	units[name] = unit
	return number(name, size, label)
end

local function text(name, size, label)
	units[name] = "text"
	return define("string", name, size, label)
end

-- A number that has bits. Each row is a name, a mask and a label, and "number" if it is one.
local function flags(name, size, label, rows)
	bits_of[name] = {}
	for i, row in ipairs(rows) do
		local child = name .. "." .. row[1]
		bits_of[name][i] = row[4] and
			define(UINTS[size], child, size, row[3], base.DEC, nil, row[2]) or
			define("bool", child, size, row[3], 8 * size, nil, row[2])
	end
	return hex(name, size, label)
end

local ULS_RUN, ULS_ALARM, ULS_WARNING = 0x8000, 0x4000, 0x2000
local ULS_BITS = {
	{ "run", ULS_RUN, "RUN" }, { "alarm", ULS_ALARM, "ALARM" },
	{ "warning", ULS_WARNING, "WARNING" }, { "u_err_code", 0x0fff, "Error code", "number" },
}
local LKS_BITS = {
	{ "overlap", 0x80, "Address overlap" }, { "memory_set", 0x40, "Common memory set" },
	{ "data_valid", 0x20, "Data valid" }, { "upper_error", 0x10, "Upper-layer signal error" },
	{ "comm_invalid", 0x02, "Communication invalid" },
	{ "participating", 0x01, "Participating" },
}

-- A layout lists fields in the order of the wire. A number in it skips that many bytes.
-- JEM 1479 table 20
local HEADER = {
	text("h_type", 4, "H_TYPE, header type"),
	number("tfl", 4, "TFL, total length"),
	hex("sa", 4, "SA, source address"),
	hex("da", 4, "DA, destination address"),
	hex("v_seq", 4, "V_SEQ, sequence version"),
	number("seq", 4, "SEQ, sequence number"),
	hex("m_ctl", 4, "M_CTL, control bits"),
	flags("uls", 2, "ULS, upper-layer status", ULS_BITS),
	number("m_sz", 2, "M_SZ, block size"),
	hex("m_add", 4, "M_ADD, block address"),
	time("mft", 1, "MFT, minimum frame interval", "x 100 us"),
	number("m_rlt", 1, "M_RLT, result", RESULTS),
	hex("reserved", 2, "Reserved"),
	number("tcd", 2, "TCD, transaction code"),
	number("ver", 2, "VER, program version"),
	number("c_ad1", 2, "C_AD1, area 1 address"),
	number("c_sz1", 2, "C_SZ1, area 1 words"),
	number("c_ad2", 2, "C_AD2, area 2 address"),
	number("c_sz2", 2, "C_SZ2, area 2 words"),
	hex("mode", 2, "MODE, version and token mode"),
	hex("p_type", 1, "P_TYPE, protocol type"),
	number("pri", 1, "PRI, priority"),
	number("cbn", 1, "CBN, block number"),
	number("tbn", 1, "TBN, number of blocks"),
	number("bsize", 2, "BSIZE, length of this frame"),
	flags("lks", 1, "LKS, link status", LKS_BITS),
	time("tw", 1, "TW, token watchdog time", "ms"),
	time("rct", 2, "RCT, allowable refresh cycle time", "ms"),
}
number("sna", 1, "SNA, source node")
number("dna", 1, "DNA, destination node")
define("bool", "bct", 4, "BCT, 1:n")
define("bool", "ppt", 4, "PPT, 1:1")
define("bool", "rpl", 4, "RPL, has ACKs")
define("bool", "mode.token", 2, "Token mode")
number("mode.major", 2, "Major version")
number("mode.minor", 2, "Minor version")

-- JEM 1479 tables 27 and 26
local NAMES = {
	text("ndn", 10, "NDN, node name"), text("vdn", 10, "VDN, vendor name"),
	text("msn", 10, "MSN, model name"), 2,
}
local VENDOR_FIELDS = { "vdn", define("bytes", "scode", 6, "SCODE, subcode") }

-- JEM 1479 table 28
local ACK_HEAD = { number("a_ver", 1, "A_VER, version"), number("a_num", 1, "A_NUM, count"), 2 }
local ACK_TAIL = {
	3, number("r_na", 1, "R_NA, node that sent the message"),
	hex("r_vseq", 4, "R_VSEQ, its sequence version"), number("r_seq", 4, "R_SEQ, its number"),
}
number("r_sts", 1, "R_STS, status", STATUSES)
number("r_tcd", 2, "R_TCD, its transaction code")
number("ack_layout", 1, "Layout", ACK_LAYOUTS)

for area = 1, 2 do
	local name = "area" .. area
	define("bytes", name, nil, "Area " .. area)
	number(name .. ".address", 2, "First word in this frame")
	hex(name .. ".word", 2, "Word")
end
define("bytes", "data", nil, "Data")
define("bytes", "error_code", nil, "The vendor's error code")
hex("word", 2, "Word")
text("profile.name", nil, "Name")
text("profile.value", nil, "Value")

-- The header's fields again, as the data of a message has them.
number("param.node", 2, "Node")
text("param.ndn", 10, "Node name")
text("param.vdn", 10, "Vendor name")
text("param.msn", 10, "Model name")
number("param.c_ad1", 2, "Area 1 address")
number("param.c_sz1", 2, "Area 1 words")
number("param.c_ad2", 2, "Area 2 address")
number("param.c_sz2", 2, "Area 2 words")
time("param.tw", 2, "Token watchdog time", "ms")
time("param.mft", 2, "Minimum frame interval", "x 100 us")
time("param.rct", 2, "Allowable refresh cycle time", "ms")
time("param.rmt", 2, "Refresh cycle time", "ms")
time("param.rmt_max", 2, "Longest refresh cycle time", "ms")
time("param.rmt_min", 2, "Shortest refresh cycle time", "ms")
hex("param.p_type", 2, "Protocol type")
hex("param.own_status", 2, "Own node status")
number("param.class", 2, "Node class", CLASSES)
flags("param.uls", 2, "Upper-layer status", ULS_BITS)
flags("param.lks", 2, "Link status", LKS_BITS)
flags("param.set", 2, "What to set", { { "region", 1, "Region" }, { "ndn", 2, "Node name" } })
hex("param.update", 2, "Update flag")

-- JEM 1479 10.4.2 to 10.6.2. The top bits' values are assumed.
local function io_address(name, label)
	return flags(name, 2, label,
		{ { "area2", 0x8000, "In area 2" }, { "address", 0x7fff, "Address", "number" } })
end
flags("io.slave", 2, "Slave",
	{ { "flexible", 0x8000, "Flexible" }, { "node", 0x00ff, "Node", "number" } })
io_address("io.input", "Input data")
number("io.input_size", 2, "Input words")
io_address("io.output", "Output data")
number("io.output_size", 2, "Output words")
io_address("io.input_status", "Input status")
io_address("io.output_status", "Output status")
number("io.lock_id", 2, "Lock ID")
time("io.lock_timeout", 2, "Lock timeout", "s")
number("io.setting", 2, "Setting number")
number("io.slaves", 2, "Number of slaves")
number("io.result", 2, "Result", IO_RESULTS)
number("io.cause", 2, "Cause", IO_CAUSES)

-- JEM 1479 table B.1: by offset, the items that follow each other from there.
local LOG_RUNS = {
	[0] = "tx_frames tx_errors tx_ethernet_errors",
	[24] = "rx_frames rx_errors rx_ethernet_errors",
	[48] = "tx_tokens tx_cyclic tx_messages tx_broadcasts",
	[72] = "rx_tokens rx_cyclic rx_messages rx_broadcasts",
	[96] = "cyclic_errors cyclic_area_errors cyclic_cbn_errors cyclic_tbn_errors " ..
		"cyclic_bsize_errors cyclic_error_time",
	[144] = "resends resends_exhausted rmt_max_time",
	[168] = "message_errors message_seq_errors messages_repeated message_error_time",
	[192] = "ack_errors ack_v_seq_errors ack_seq_errors ack_node_errors ack_tcd_errors",
	[240] = "tokens_doubled tokens_discarded tokens_reissued discard_time reissue_time " ..
		"hold_timeout_time hold_timeouts watchdog_timeouts watchdog_timeout_time " ..
		"hold_max hold_min hold_max_time uptime waits joins leaves leaves_skipped " ..
		"peers_left hold_measuring_time hold_tokens",
	[332] = "sender_measuring_time",
}
local LOG, LOG_BYTES, LOG_MEMBERS, LOG_SENDERS, LOG_VENDOR = {}, 512, 336, 368, 448
do
	local offset = 0
	while offset < LOG_MEMBERS do
		for name in (LOG_RUNS[offset] or ""):gmatch("%S+") do
			LOG[#LOG + 1], offset = number("log." .. name, 4, name), offset + 4
		end
		if offset < LOG_MEMBERS then
			LOG[#LOG + 1], offset = 4, offset + 4
		end
	end
end
number("log.member", 1, "Member of the ring")
define("ipv4", "log.sender", 4, "Sender")
number("log.sender_count", 4, "Received from it")
define("bytes", "log.vendor", LOG_BYTES - LOG_VENDOR, "The vendor's items")

flnet.fields = fields

local experts, complaints = {}, {}
for name, row in pairs({
	["bad.length"] = { "Wrong length" },
	["bad.type"] = { "H_TYPE is not FACN" },
	["bad.node"] = { "Node number out of range" },
	["bad.tcd"] = { "TCD does not belong on this port" },
	["bad.area"] = { "Region outside common memory" },
	["bad.cbn"] = { "Wrong CBN" },
	["bad.tbn"] = { "Wrong TBN" },
	["bad.bsize"] = { "BSIZE at odds with the length or the region" },
	["bad.tfl"] = { "TFL at odds with the length or the region" },
	["bad.ack"] = { "ACK block of no known layout", "PROTOCOL", "WARN" },
	["bad.body"] = { "Data does not suit the service", "PROTOCOL", "WARN" },
	cut = { "Cut short by the capture", "UNDECODED", "WARN" },
	refused = { "Message refused", "RESPONSE_CODE", "WARN" },
	failed = { "Request failed", "RESPONSE_CODE", "WARN" },
	other_dialect = { "M_CTL lacks the bit that the preferences name", "PROTOCOL", "NOTE" },
}) do
	experts[name] = ProtoExpert.new("flnet." .. name, row[1],
		expert.group[row[2] or "MALFORMED"], expert.severity[row[3] or "ERROR"])
	complaints[name] = row[1]
end
flnet.experts = experts

---- Preferences: the bits that are assumed ----

local MASKS = {
	{ "bct", "0x01000000", "BCT in M_CTL" },
	{ "ppt", "0x02000000", "PPT in M_CTL" },
	{ "rpl", "0x08000000", "RPL in M_CTL" },
	{ "mode_token", "0x8000", "Token mode in MODE" },
	{ "mode_major", "0x0f00", "Major version in MODE" },
	{ "mode_minor", "0x00f0", "Minor version in MODE" },
}
local LAYOUT_AUTO = 4
local masks = {}

for _, row in ipairs(MASKS) do
	flnet.prefs[row[1]] = Pref.string(row[3], row[2], "The mask of its bits, as 0x and hex")
end
flnet.prefs.ack_layout = Pref.enum("ACK layout", LAYOUT_AUTO, "As flnet's setting ack_layout", {
	{ "auto", "As each entry shows", LAYOUT_AUTO },
	{ "0", ACK_LAYOUTS[0], 0 }, { "1", ACK_LAYOUTS[1], 1 },
	{ "2", ACK_LAYOUTS[2], 2 }, { "3", ACK_LAYOUTS[3], 3 },
}, false)

-- A preference that is no mask leaves the default in force.
function flnet.init()
	for _, row in ipairs(MASKS) do
		local mask = tonumber(flnet.prefs[row[1]])
		local usable = mask and mask >= 0 and mask <= 0xffffffff and mask % 1 == 0
		masks[row[1]] = usable and mask or tonumber(row[2])
	end
end

---- Reading ----
-- The functions below share a table, f: the frame's .tvb, the .captured and the whole
-- .length of it, its .tree, the parts of its .info, and its header's values by name.

local function has(value, mask)
	return bit.band(value, mask) ~= 0
end

local function extract(value, mask)
	while mask ~= 0 and not has(mask, 1) do
		value, mask = bit.rshift(value, 1), bit.rshift(mask, 1)
	end
	return bit.band(value, mask)
end

-- Bytes from the wire may be anything. What is shown is printable ASCII, without padding.
-- Among such characters, 0xa1 to 0xdf are half-width katakana, and are shown in UTF-8.
local function printable(bytes)
	bytes = bytes:match("^[^\0]*"):gsub(" +$", "")
	local is_text = not bytes:find("[^ -~\161-\223]")
	return (bytes:gsub(".", function(c)
		if is_text and c:byte() > 126 then
			return c:byte() < 0xc0 and "\239\189" .. c or
				"\239\190" .. string.char(c:byte() - 0x40)
		elseif c:byte() < 32 or c:byte() > 126 or c == "\\" then
			return ("\\x%02x"):format(c:byte())
		end
	end))
end

local function say(f, format, ...)
	f.info[#f.info + 1] = format:format(...)
end

local function complain(f, name, item)
	(item or f.tree):add_proto_expert_info(experts[name])
	f.complaint = f.complaint or complaints[name]
end

-- Returns the item and its value, or nothing if the capture does not have the bytes.
local function add(f, tree, name, offset, size)
	size = size or sizes[name]
	if size <= 0 or offset + size > f.captured then
		return
	end
	local range, put = f.tvb(offset, size), f.little_endian and tree.add_le or tree.add
	if units[name] == "text" then
		local value = printable(f.tvb:raw(offset, size))
		return tree:add(fields[name], range, value), value
	end
	local item = put(tree, fields[name], range)
	for _, child in ipairs(bits_of[name] or {}) do
		put(item, fields[child], range)
	end
	if units[name] then
		item:append_text(" " .. units[name])
	end
	return item, size <= 4 and (f.little_endian and range:le_uint() or range:uint())
end

-- Returns the offset after the layout, and its values and items by name.
local function add_layout(f, tree, layout, offset)
	local values, items = {}, {}
	for _, name in ipairs(layout) do
		if sizes[name] then
			items[name], values[name] = add(f, tree, name, offset)
		end
		offset = offset + (sizes[name] or name)
	end
	return offset, values, items
end

-- A subtree over as much of those bytes as there is.
local function branch(f, tree, offset, size, label)
	size = math.min(size, f.captured - offset)
	return size > 0 and tree:add(f.tvb(offset, size), label) or tree
end

local function add_rest(f, name, offset)
	return add(f, f.tree, name, offset, f.captured - offset)
end

-- An item for each word is costly, so there are none unless something looks at them.
local function add_words(f, tree, name, offset, count, address)
	if not tree.visible and not tree:referenced(fields[name]) then
		return
	end
	for i = 0, math.min(count, math.floor((f.captured - offset) / 2)) - 1 do
		local range = f.tvb(offset + 2 * i, 2)
		local value = range:le_uint()
		tree:add_le(fields[name], range)
			:set_text(("Word %.0f: 0x%04x (%d)"):format(address + i, value, value))
	end
end

---- The header ----

local function add_mode(f, item, range)
	local mode = range:uint()
	if mode == 0 then
		item:append_text(" (Ver.1)")
		return
	end
	item:add(fields["mode.token"], range, has(mode, masks.mode_token))
	item:add(fields["mode.major"], range, extract(mode, masks.mode_major))
	item:add(fields["mode.minor"], range, extract(mode, masks.mode_minor))
	f.separate_token = true
end

local function add_header(f)
	local _, values, items = add_layout(f, f.tree, HEADER, 0)
	for name, value in pairs(values) do
		f[name] = value
	end
	f.items = items
	for name, offset in pairs({ sna = 11, dna = 15 }) do
		local parent = items[name == "sna" and "sa" or "da"]
		if parent then
			f[name] = select(2, add(f, parent, name, offset))
			parent:append_text((" (node %d)"):format(f[name]))
		end
	end
	for _, name in ipairs(items.m_ctl and { "bct", "ppt", "rpl" } or {}) do
		items.m_ctl:add(fields[name], f.tvb(24, 4), has(f.m_ctl, masks[name]))
	end
	if items.tcd then
		items.tcd:append_text((" (%s)"):format(tcd_name(f.tcd)))
	end
	if items.mode then
		add_mode(f, items.mode, f.tvb(52, 2))
	end
end

local function is_node(n)
	return n >= 1 and n < NODE_ALL
end

local function expect_bit(f, name)
	if not has(f.m_ctl, masks[name]) then
		f.items.m_ctl:add_proto_expert_info(experts.other_dialect)
	end
end

local function check_region(f)
	for area, words in ipairs(AREA_WORDS) do
		local address, size = f["c_ad" .. area], f["c_sz" .. area]
		if address >= words or address + size > words then
			complain(f, "bad.area", f.items["c_ad" .. area])
		end
	end
end

local function say_region(f)
	say(f, "area1 %d+%d, area2 %d+%d", f.c_ad1, f.c_sz1, f.c_ad2, f.c_sz2)
end

---- Tokens and cyclic frames ----

local function is_status(half)
	return half > 0 and (half <= 6 or half % 256 == 0 and half <= 6 * 256)
end

-- Few TCDs look like a status. With one that does, the status is taken to come first.
local function layout_of(first, second)
	if flnet.prefs.ack_layout ~= LAYOUT_AUTO then
		return flnet.prefs.ack_layout
	elseif is_status(first) then
		return first < 256 and 1 or 0
	elseif is_status(second) then
		return second < 256 and 3 or 2
	end
end

local function add_ack(f, block, offset)
	local tree = branch(f, block, offset, ACK_ENTRY_BYTES, "ACK")
	local layout = layout_of(f.tvb(offset, 2):uint(), f.tvb(offset + 2, 2):uint())
	if not layout then
		complain(f, "bad.ack", tree)
		layout = 0
	end
	-- The layout's number is the offset of R_STS.
	local item, status = add(f, tree, "r_sts", offset + layout)
	local tcd_item, tcd = add(f, tree, "r_tcd", offset + (layout < 2 and 2 or 0))
	local _, values = add_layout(f, tree, ACK_TAIL, offset + 4)
	local summary = (" to %d seq %.0f: %s"):format(values.r_na, values.r_seq,
		STATUSES[status] or "unknown status")

	tcd_item:append_text((" (%s)"):format(tcd_name(tcd)))
	tree:add(fields.ack_layout, layout):set_generated()
	tree:append_text(summary)
	say(f, "ACK%s", summary)
	if status ~= 1 and STATUSES[status] then
		item:add_proto_expert_info(experts.refused)
	end
end

local function add_acks(f, size)
	local tree = branch(f, f.tree, HEADER_BYTES, size, "ACK block")
	local offset, values, items = add_layout(f, tree, ACK_HEAD, HEADER_BYTES)
	local count = math.floor(size / ACK_ENTRY_BYTES)

	expect_bit(f, "rpl")
	if values.a_num and values.a_num ~= count then
		complain(f, "bad.ack", items.a_num)
	end
	for i = 0, math.min(count, math.floor((f.captured - offset) / ACK_ENTRY_BYTES)) - 1 do
		add_ack(f, tree, offset + i * ACK_ENTRY_BYTES)
	end
end

-- JEM 1479 10.3.1: the words of area 1 and then those of area 2, cut into blocks.
local function add_areas(f, offset)
	local skip = math.floor((f.cbn - 1) * BLOCK_BYTES / 2)
	for area = 1, 2 do
		local name, words = "area" .. area, f["c_sz" .. area]
		local address = f["c_ad" .. area] + skip
		local count = math.min(words - skip, math.floor((f.length - offset) / 2))
		local item = add(f, f.tree, name, offset, math.min(2 * count, f.captured - offset))
		if item then
			local last = address + count - 1
			item:set_text(("Area %d, words %d to %d"):format(area, address, last))
			item:add(fields[name .. ".address"], address):set_generated()
			add_words(f, item, name .. ".word", offset, count, address)
		end
		offset, skip = offset + 2 * math.max(count, 0), math.max(skip - words, 0)
	end
end

local function is_ack_size(size)
	return size % ACK_ENTRY_BYTES == ACK_HEAD_BYTES and
		size <= ACK_HEAD_BYTES + ACKS_MAX * ACK_ENTRY_BYTES
end

-- JEM 1479 9.3.2, 10.2. Returns the size of the ACK block, or nil and the field at fault.
local function measure_block(f, total)
	local acks, data = f.tfl - HEADER_BYTES - total, total - (f.tbn - 1) * BLOCK_BYTES
	if f.tbn ~= math.max(math.ceil(total / BLOCK_BYTES), 1) then
		return nil, "tbn"
	elseif acks < 0 or acks > 0 and not is_ack_size(acks) then
		return nil, "tfl"
	elseif f.cbn < f.tbn then
		acks, data = 0, BLOCK_BYTES
	end
	if f.length ~= HEADER_BYTES + acks + data then
		return nil, "bsize"
	end
	return acks
end

-- A node that keeps its data back may send ACKs alone, with any TFL. If the frame @fits_data
-- too, RPL decides. Any other bit than BCT may be the RPL of another dialect.
local function has_only_acks(f, fits_data)
	local size = f.length - HEADER_BYTES
	if f.cbn ~= f.tbn or size == ACK_HEAD_BYTES or not is_ack_size(size) then
		return false
	end
	local counted = f.captured > HEADER_BYTES + 1 and
		f.tvb(HEADER_BYTES + 1, 1):uint() == math.floor(size / ACK_ENTRY_BYTES)
	if not fits_data then
		return counted
	end
	local names_node = f.captured >= HEADER_BYTES + 12 and
		f.tvb(HEADER_BYTES + 8, 3):uint() == 0x000100
	return counted and (has(f.m_ctl, masks.rpl) or
		names_node and has(f.m_ctl, bit.bnot(masks.bct)))
end

local function measure_cyclic(f)
	local total, token = 2 * (f.c_sz1 + f.c_sz2), f.tcd == TOKEN
	if f.tbn == 0 or f.tbn > BLOCKS_MAX then
		return nil, "tbn"
	elseif f.cbn == 0 or f.cbn > f.tbn or token and f.cbn ~= f.tbn then
		return nil, "cbn"
	elseif f.length > HEADER_BYTES or total == 0 then
		local acks, fault = measure_block(f, total)
		if total > 0 and has_only_acks(f, acks == 0) then
			return f.length - HEADER_BYTES
		end
		return acks, fault
	elseif token and f.separate_token and (f.tbn ~= 1 or f.tfl ~= HEADER_BYTES) then
		return nil, f.tbn ~= 1 and "tbn" or "tfl"
	end
	return 0
end

local function say_status(f)
	say(f, "%s%s%s", has(f.uls, ULS_RUN) and "RUN" or "STOP",
		has(f.uls, ULS_WARNING) and " WARNING" or "",
		has(f.uls, ULS_ALARM) and " ALARM" or "")
end

-- Also for tokens: in Ver.1 the token is the last cyclic frame.
local function dissect_cyclic(f)
	if f.tcd == TOKEN and not is_node(f.dna) then
		complain(f, "bad.node", f.items.da)
	end
	check_region(f)
	if f.tcd == TOKEN then
		say_status(f)
	end
	if f.tcd == CYCLIC or f.length > HEADER_BYTES then
		say_region(f)
	end
	if f.tbn > 1 then
		say(f, "block %d/%d", f.cbn, f.tbn)
	end
	local acks, fault = measure_cyclic(f)
	if fault then
		complain(f, "bad." .. fault, f.items[fault])
		add_rest(f, "data", HEADER_BYTES)
		return
	end
	if acks > 0 then
		add_acks(f, acks)
	end
	add_areas(f, HEADER_BYTES + acks)
end

---- Joining ----

local function dissect_join(f)
	local after, names = add_layout(f, f.tree, NAMES, HEADER_BYTES)
	if f.length ~= after then
		complain(f, "bad.length")
	elseif f.tfl ~= after then
		complain(f, "bad.tfl", f.items.tfl)
	end
	check_region(f)
	say_region(f)
	if names.msn then
		say(f, '"%s" (%s %s)', names.ndn, names.vdn, names.msn)
	end
end

---- The data of messages: each function takes the offset where it starts ----

-- Makes such a function from the names of a layout's fields, less their prefix.
local function record(prefix, names)
	local layout = {}
	for name in names:gmatch("%S+") do
		layout[#layout + 1] = tonumber(name) or prefix .. "." .. name
	end
	return function(f, offset, tree)
		local after, values = add_layout(f, tree or f.tree, layout, offset)
		if after > f.length or after < f.length and not tree then
			complain(f, "bad.body")
			add_rest(f, "data", after)
		end
		return values
	end
end

local function byte_block(f, offset)
	say(f, "%d bytes at 0x%x", f.m_sz, f.m_add)
	add_rest(f, "data", offset)
end

local function word_block(f, offset)
	local item = add_rest(f, "data", offset)
	say(f, "%d words at 0x%x", f.m_sz, f.m_add)
	if item then
		add_words(f, item, "word", offset, BLOCK_BYTES, f.m_add)
	end
end

local function any_data(f, offset)
	if f.length > offset then
		say(f, "%d bytes", f.length - offset)
	end
	add_rest(f, "data", offset)
end

local function add_senders(f, offset)
	for at = offset, offset + 9 * 8, 8 do
		if at + 8 <= f.captured and f.tvb(at, 4):uint() ~= 0 then
			add_layout(f, f.tree, { "log.sender", "log.sender_count" }, at)
		end
	end
end

-- Assumed: node n is bit n mod 32 of the item n / 32.
local function add_members(f, offset)
	for node = 1, NODE_ALL - 1 do
		local at = offset + math.floor(node / 8)
		if at < f.captured and has(f.tvb(at, 1):uint(), bit.lshift(1, node % 8)) then
			f.tree:add(fields["log.member"], f.tvb(at, 1), node)
		end
	end
end

local function log(f, offset)
	add_layout(f, f.tree, LOG, offset)
	add_members(f, offset + LOG_MEMBERS)
	add_senders(f, offset + LOG_SENDERS)
	add(f, f.tree, "log.vendor", offset + LOG_VENDOR)
	if f.length ~= offset + LOG_BYTES then
		complain(f, "bad.body")
	end
end

-- JEM 1479 table 49
local function sender_log(f, offset)
	add(f, f.tree, "log.sender_measuring_time", offset)
	add_senders(f, offset + 4)
end

local BER_INTEGER, BER_CONSTRUCTED, BER_LONG_LENGTH = 0x02, 0x20, 0x80
local BER_TEXTS = { [0x13] = true, [0x16] = true, [0x1a] = true }

-- Devices get the lengths of sequences wrong, so a sequence is only entered.
-- Returns the element at @offset, or nil if it cannot be read.
local function ber_element(f, offset)
	if offset + 2 > f.captured then
		return
	end
	local kind, size, at = f.tvb(offset, 1):uint(), f.tvb(offset + 1, 1):uint(), offset + 2
	if size >= BER_LONG_LENGTH then
		local extra = size - BER_LONG_LENGTH
		if extra > 4 or at + extra > f.captured then
			return
		end
		size, at = extra > 0 and f.tvb(at, extra):uint() or 0, at + extra
	end
	size = has(kind, BER_CONSTRUCTED) and 0 or size
	if at + size <= f.captured then
		return { kind = kind, start = offset, at = at, size = size, after = at + size }
	end
end

local function ber_number(f, element)
	if element and element.kind == BER_INTEGER and element.size >= 1 and element.size <= 4 then
		local value = f.tvb(element.at, element.size):uint()
		local range = 256 ^ element.size
		return value < range / 2 and value or value - range
	end
end

-- Returns the value as text, and the offset after it. A sequence of three numbers is a date.
local function ber_value(f, element)
	if has(element.kind, BER_CONSTRUCTED) then
		local date, part = {}, element
		for i = 1, 3 do
			part = ber_element(f, part.after)
			date[i] = ber_number(f, part)
			if not date[i] then
				return "", element.after
			end
		end
		return ("%04d-%02d-%02d"):format(date[1], date[2], date[3]), part.after
	elseif element.size == 0 then
		return "", element.after
	elseif BER_TEXTS[element.kind] then
		return printable(f.tvb:raw(element.at, element.size)), element.after
	end
	local value = ber_number(f, element)
	return value and ("%d"):format(value) or f.tvb(element.at, element.size):bytes():tohex(true),
		element.after
end

-- A name and its value, or a value alone. Returns the offset after them, or nil.
local function add_profile_entry(f, first)
	local name, element = "", first
	if BER_TEXTS[first.kind] then
		name, element = ber_value(f, first), ber_element(f, first.after)
	end
	if not element then
		return
	end
	local value, after = ber_value(f, element)
	local tree = branch(f, f.tree, first.start, after - first.start, name .. ": " .. value)
	tree:add(fields["profile.name"], f.tvb(first.start, first.after - first.start), name)
	tree:add(fields["profile.value"], f.tvb(element.start, after - element.start), value)
	return after
end

local function profile(f, offset)
	while offset < f.captured do
		local element, after = ber_element(f, offset), nil
		if f.tvb(offset, 1):uint() == 0 then
			after = offset + 1
		elseif element and has(element.kind, BER_CONSTRUCTED) then
			after = element.after
		elseif element then
			after = add_profile_entry(f, element)
		end
		if not after then
			add_rest(f, "data", offset)
			if f.captured == f.length then
				complain(f, "bad.body")
			end
			return
		end
		offset = after
	end
end

local REGION = " c_ad1 c_sz1 c_ad2 c_sz2 "
local SLAVE = " slave input input_size output output_size input_status output_status "

-- A request that changes only the region may end before the name.
local function parameter_write(f, offset)
	local short = f.length == offset + 10 and f.captured >= offset + 2 and
		f.tvb(offset, 2):le_uint() == 1
	record("param", "set" .. REGION .. (short and "" or "ndn"))(f, offset)
end

-- JEM 1479 10.3.2 and 10.5 to 10.12. The data of any other TCD is shown as bytes.
local BODIES = {
	[65003] = byte_block, [65203] = byte_block, [65004] = byte_block, [65204] = byte_block,
	[65005] = word_block, [65205] = word_block, [65006] = word_block, [65206] = word_block,
	[65207] = record("param", "ndn vdn msn" .. REGION ..
		"tw mft lks p_type uls rct rmt rmt_max rmt_min"),
	[65008] = parameter_write,
	[65211] = profile,
	[65213] = log,
	[65018] = record("io", "setting slaves lock_id lock_timeout" .. SLAVE .. "2"),
	[65218] = record("io", "result cause lock_id 2"),
	[65019] = record("io", "setting 2"),
	[65219] = record("io", "setting slaves" .. SLAVE .. "2"),
	[65221] = record("log", "tokens_discarded discard_time tokens_reissued reissue_time " ..
		"hold_timeouts hold_timeout_time watchdog_timeouts watchdog_timeout_time " ..
		"hold_max hold_min hold_max_time hold_measuring_time hold_tokens rmt_max_time " ..
		"rx_cyclic cyclic_errors cyclic_error_time message_errors message_error_time"),
	[65223] = sender_log,
	[65024] = record("param", "update 2 ndn 2" .. REGION .. "tw mft"),
	[65224] = record("param", "ndn 2" .. REGION .. "tw mft"),
	[65025] = record("param", "node 2"),
	[65225] = record("param", "node uls" .. REGION .. "rct tw mft lks"),
	[65226] = record("param", "node 2" .. REGION ..
		"uls tw mft 2 vdn 2 msn 2 ndn 2 p_type lks own_status class"),
	[65227] = record("param", REGION .. "tw mft ndn 2"),
}
local IO_SETTING_RESPONSE = 65218

---- Messages ----

local function add_vendor(f)
	local after, values = add_layout(f, f.tree, VENDOR_FIELDS, HEADER_BYTES)
	if values.vdn then
		say(f, '"%s"', values.vdn)
	end
	return after
end

local function check_message(f, offset)
	if f.dna == 0 then
		complain(f, "bad.node", f.items.da)
	elseif f.tfl ~= f.length then
		complain(f, "bad.tfl", f.items.tfl)
	elseif f.tbn ~= 1 then
		complain(f, "bad.tbn", f.items.tbn)
	elseif f.cbn ~= 1 then
		complain(f, "bad.cbn", f.items.cbn)
	elseif f.length < offset or f.length > offset + BLOCK_BYTES then
		complain(f, "bad.length")
	end
	expect_bit(f, f.dna == NODE_ALL and "bct" or "ppt")
end

local function dissect_message(f)
	local offset, body = HEADER_BYTES, BODIES[f.tcd] or any_data
	if f.tcd <= TRANSPARENT_MAX then
		say(f, "TCD %d", f.tcd)
	end
	say(f, "seq %.0f", f.seq)
	-- A node that knows no vendor's service may refuse one without the vendor's fields.
	if f.tcd == VENDOR or f.tcd == VENDOR + RESPONSE and f.length >= HEADER_BYTES + 16 then
		offset = add_vendor(f)
	end
	check_message(f, offset)
	f.little_endian = true
	if SERVICES[f.tcd - RESPONSE] and f.m_rlt ~= 0 then
		say(f, "%s", RESULTS[f.m_rlt] or "unknown result")
		f.items.m_rlt:add_proto_expert_info(experts.failed)
		-- JEM 1479 figure 122: this response has its usual data after a failure too.
		if f.tcd ~= IO_SETTING_RESPONSE or f.length == offset then
			add_rest(f, "error_code", offset)
			return
		end
	end
	body(f, offset)
end

local SLAVE_BYTES = 16
local solicited_slave = record("io", SLAVE .. "lock_id")

-- JEM 1479 10.4.2
local function dissect_solicitation(f)
	f.little_endian = true
	expect_bit(f, "bct")
	say(f, "%d slaves", math.floor((f.length - HEADER_BYTES) / SLAVE_BYTES))
	for offset = HEADER_BYTES, f.captured - 1, SLAVE_BYTES do
		local tree = branch(f, f.tree, offset, SLAVE_BYTES, "Slave")
		local slave = solicited_slave(f, offset, tree)["io.slave"]
		tree:append_text(slave and (" %d"):format(slave % 256) or "")
	end
end

---- Frames ----

local KINDS = {
	[TOKEN] = { dissect_cyclic, PORT_CYCLIC }, [CYCLIC] = { dissect_cyclic, PORT_CYCLIC },
	[TRIGGER] = { dissect_join, PORT_JOIN }, [REQUEST] = { dissect_join, PORT_JOIN },
	[SOLICITATION] = { dissect_solicitation, PORT_JOIN },
}
local MESSAGE = { dissect_message, PORT_MESSAGE }

local function is_ring_port(port)
	return port >= PORT_CYCLIC and port <= PORT_JOIN
end

local function check_frame(f, kind, pinfo)
	local to_ring = pinfo.src_port ~= PORT_COMMAND and
		(is_ring_port(pinfo.dst_port) or pinfo.dst_port == PORT_SOURCE)
	if f.h_type ~= "FACN" then
		complain(f, "bad.type", f.items.h_type)
	end
	if not kind or to_ring and pinfo.dst_port ~= kind[2] then
		complain(f, "bad.tcd", f.items.tcd)
	end
	if f.length > FRAME_MAX_BYTES then
		complain(f, "bad.length")
	end
	if not is_node(f.sna) then
		complain(f, "bad.node", f.items.sa)
	end
	-- A device that sends whole words adds a byte to an odd BSIZE.
	if to_ring and f.bsize % 2 == 1 and f.bsize > HEADER_BYTES and f.length == f.bsize + 1 then
		f.length, f.captured = f.bsize, math.min(f.captured, f.bsize)
	end
	-- JEM 1479 10.4 to 10.13: the frames of Ver.3 and of the command server have BSIZE 0.
	local request = SERVICES[f.tcd - RESPONSE] and f.tcd - RESPONSE or f.tcd
	if f.bsize ~= f.length and (f.bsize ~= 0 or to_ring and request < SOLICITATION) then
		complain(f, "bad.bsize", f.items.bsize)
	end
end

local function dissect_body(f, pinfo)
	local kind = KINDS[f.tcd] or (TCDS[f.tcd] or f.tcd <= TRANSPARENT_MAX) and MESSAGE
	check_frame(f, kind, pinfo)
	if kind then
		kind[1](f)
	else
		any_data(f, HEADER_BYTES)
	end
end

local function dissect_frame(tvb, pinfo, root)
	local f = { tvb = tvb, captured = tvb:len(), length = tvb:reported_len(), info = {} }
	f.tree = f.captured > 0 and root:add(flnet, tvb()) or root:add(flnet)
	add_header(f)
	if f.tcd then
		say(f, "%s %d -> %s", tcd_name(f.tcd), f.sna,
			f.dna == NODE_ALL and "all" or ("%d"):format(f.dna))
		f.tree:append_text(", " .. f.info[1])
	end
	if f.length < HEADER_BYTES then
		complain(f, "bad.length")
	elseif f.captured >= HEADER_BYTES then
		dissect_body(f, pinfo)
	end
	if f.captured < f.length then
		complain(f, "cut")
	end
	if f.complaint then
		say(f, "[%s]", f.complaint)
	end
	pinfo.cols.protocol:set("FL-net")
	pinfo.cols.info:set(table.concat(f.info, ", "))
	return tvb:len()
end

local function starts_frame(tvb)
	return tvb:len() >= 4 and tvb:raw(0, 4) == "FACN"
end

-- These ports are also ephemeral ones, so other traffic on them is left alone.
function flnet.dissector(tvb, pinfo, root)
	if starts_frame(tvb) or pinfo.src_port == PORT_SOURCE and is_ring_port(pinfo.dst_port) then
		return dissect_frame(tvb, pinfo, root)
	end
	return 0
end

-- JEM 1479 8.4.2: the command server also takes TCP, where TFL marks off the frames.
local stream = Proto("flnet_tcp", "FL-net command server over TCP")

local function stream_frame_length(tvb, _, offset)
	return math.min(math.max(tvb(offset + 4, 4):uint(), HEADER_BYTES), FRAME_MAX_BYTES)
end

local function dissect_stream_frame(tvb, pinfo, root)
	local length = dissect_frame(tvb, pinfo, root)
	pinfo.cols.info:append(" ")
	pinfo.cols.info:fence()
	return length
end

function stream.dissector(tvb, pinfo, root)
	if not starts_frame(tvb) then
		return 0
	elseif tvb:len() < tvb:reported_len() then
		return dissect_frame(tvb, pinfo, root)
	end
	dissect_tcp_pdus(tvb, root, 8, stream_frame_length, dissect_stream_frame)
	return tvb:len()
end

for port = PORT_CYCLIC, PORT_COMMAND do
	DissectorTable.get("udp.port"):add(port, flnet)
end
DissectorTable.get("tcp.port"):add(PORT_COMMAND, stream)
