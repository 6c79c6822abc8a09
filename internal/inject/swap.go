package inject

import (
	"errors"
	"slices"
	"strings"

	"os360/internal/abend"
	"os360/internal/guest"
	"os360/internal/logrec"
	"os360/internal/nucleus"
	"os360/internal/system"
)

// maxSwapReplies ends a dialog with an operator who names no fit device.
const maxSwapReplies = 10

// swappable reports whether the system can move the transfer's volume at all.
func (i *incident) swappable() bool {
	_, generated := i.system.Config.Device(i.transfer.Device.Address)
	return generated && i.options().DDR && (!i.onResidence() || i.options().DDRSYS)
}

// systemSwap follows a permanent error on a tape or a disk, and reports whether the
// volume is now on another drive.
func (i *incident) systemSwap() bool {
	from := i.transfer.Device
	if !i.swappable() || i.swapOff || from.Class() != nucleus.DirectAccess && from.Class() != nucleus.Tape {
		return false
	}
	moved := i.swap("I/O ERROR")
	if moved {
		i.faulty = append(i.faulty, from.Address)
	}
	return moved
}

func (i *incident) operatorSwap() {
	if i.swappable() {
		i.swap("OPERATOR")
	} else {
		i.say("IGF513I DEVICE %v INVALID FOR SWAP - UNSUPPORTED USE", i.transfer.Device.Address)
	}
}

// swap reports whether the volume has gone to another drive, and not stayed on its own.
func (i *incident) swap(reason string) bool {
	from := i.transfer.Device
	to, agreed := i.chooseDevice(reason)
	if !agreed {
		i.say("IGF512I SWAP FROM %v TERMINATED - CANCELLED BY OPERATOR", from.Address)
		return false
	}
	i.say("IGF502E PROCEED WITH SWAP OF %v TO %v", from.Address, to.Address)
	i.transfer.Move(to)
	i.record(logrec.Reconfiguration{Job: i.job, Volume: i.transfer.Volume, From: from, To: to, ByOperator: i.Kind == Swap})
	i.say("IGF505I SWAP FROM %v TO %v COMPLETE", from.Address, to.Address)
	return to.Address != from.Address
}

// unfit says why a device cannot take the volume, or returns "". A disk that other
// systems share must stay where they know it.
func (i *incident) unfit(to nucleus.Device) string {
	from := i.transfer.Device
	switch {
	case to.Address == from.Address:
		return ""
	case to.Type != from.Type:
		return "DEVICE TYPE INVALID"
	case from.UCBType.Shared() || to.UCBType.Shared():
		return "INCOMPATIBLE"
	case slices.Contains(i.faulty, to.Address):
		return "NOT OPERATIONAL"
	case i.transfer.InUse(to.Address) || slices.ContainsFunc(i.system.Volumes(), func(v *system.Volume) bool { return v.Unit.Address == to.Address }):
		return "UNSUPPORTED USE"
	}
	return ""
}

// spare returns the device that the system proposes, if it has one.
func (i *incident) spare() (nucleus.Device, bool) {
	from := i.transfer.Device
	for _, to := range i.system.Config.Devices {
		if to.Address != from.Address && i.unfit(to) == "" {
			return to, true
		}
	}
	return from, from.UCBType.Shared()
}

// chooseDevice asks the operator. With no answer, what the system proposes is done.
func (i *incident) chooseDevice(reason string) (to nucleus.Device, agreed bool) {
	from, request := i.transfer.Device.Address, "IGF500D REPLY 'YES', DEVICE, OR 'NO'"
	spare, proposed := i.spare()
	switch {
	case proposed && i.onResidence() && i.Kind != Swap: // nothing can wait for a reply then
		i.say("IGF501D SWAP SYSRES FROM %v TO %v", from, spare.Address)
		return spare, true
	case proposed:
		i.say("IGF500I SWAP %v TO %v - %s", from, spare.Address, reason)
	default:
		i.say("IGF509I SWAP %v - %s", from, reason)
		request = "IGF509D REPLY DEVICE, OR 'NO'"
	}
	for range maxSwapReplies {
		reply, answered := i.ask(request)
		if !answered || reply == "YES" && proposed || reply == "NO" {
			return spare, proposed && reply != "NO" && i.err == nil
		}
		address, _ := nucleus.ParseAddress(reply)
		why := "UNIT REFERENCE INVALID"
		if to, ok := i.system.Config.Device(address); ok {
			if why = i.unfit(to); why == "" {
				return to, true
			}
		}
		i.say("IGF513I DEVICE %s INVALID FOR SWAP - %s", reply, why)
	}
	return spare, false
}

func (i *incident) ask(request string) (reply string, answered bool) {
	if i.task == nil {
		return "", false
	}
	reply, err := i.task.Ask(request, len("YES"))
	if errors.Is(err, guest.ErrUnwound) || err != nil && abend.As(err) == nil {
		i.err = err
	}
	return strings.ToUpper(strings.TrimSpace(reply)), err == nil
}
