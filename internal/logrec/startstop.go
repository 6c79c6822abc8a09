package logrec

// IPL records a start of the system.
type IPL struct {
	Reason   string // two letters: NM for normal, UN for unknown...; empty for DF, the default
	Storage  uint32 // the size of main storage
	Channels uint16 // a bit for each installed channel, channel 0 leftmost
}

const iplLength = 56

var (
	iplSubsystem   = field{"subsystem", "subsystem", 24, 1, hexText}
	iplReason      = field{"reason", "reason", 28, 2, nameText}
	iplChannels    = field{"channels", "channel map", 30, 2, hexText}
	iplHighAddress = field{"high_address", "last address", 40, 4, hexText}

	iplLayout = layout{
		kind: KindIPL, title: "system started (IPL)", length: iplHighAddress.at + iplHighAddress.size,
		fields: []field{iplReason, iplSubsystem, iplChannels, iplHighAddress, cpuModel, cpuSerial},
	}
)

// Encode implements Event.
func (e IPL) Encode(stamp Stamp) Record {
	r := newRecord(typeIPL, iplLength, stamp)
	if e.Reason == "" {
		e.Reason = "DF"
	}
	r.putText(iplReason, e.Reason)
	r.put(iplChannels, uint64(e.Channels))
	r.put(iplHighAddress, uint64(e.Storage-1))
	return r
}

// EndOfDay records that the operator halted the system (HALT EOD).
type EndOfDay struct{}

var (
	endOfDayLayout    = layout{kind: KindEndOfDay, title: "system halted (end of day)", fields: []field{cpuModel, cpuSerial}}
	terminationLayout = layout{
		kind: KindEndOfDay, title: "system stopped in a wait state",
		fields: []field{{"wait_code", "wait code", 28, 4, hexText}, cpuModel, cpuSerial},
	}
)

// Encode implements Event.
func (EndOfDay) Encode(stamp Stamp) Record { return newRecord(typeEOD, headerLength, stamp) }
