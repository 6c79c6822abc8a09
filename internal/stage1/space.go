package stage1

import "os360/internal/member"

const (
	dscbKey, dscbData = 44, 96

	// vtocShare keeps the VTOC of a small volume to a twentieth of it.
	vtocShare = 20
	// spareShare leaves an eighth of a volume for data sets to grow into.
	spareShare = 8
	// maxQuantity is the most tracks that a relative track address reaches.
	maxQuantity = 65535
	// leastDirectory holds the members that os360 supplies, with room to spare.
	leastDirectory = 30
)

func (v *Volume) tracks() int        { return v.Device.Cylinders * v.Device.Heads }
func (v *Volume) dscbsPerTrack() int { return v.Device.RecordsPerTrack(dscbKey, dscbData) }
func (v *Volume) mostDSCBs() int     { return v.tracks() / vtocShare * v.dscbsPerTrack() }

// VTOCTracks is the size of the volume's table of contents.
func (v *Volume) VTOCTracks() int { return divideUp(v.DSCBs, v.dscbsPerTrack()) }

func (v *Volume) tracksFor(kilobytes int) int {
	return divideUp(kilobytes*kilobyte, v.Device.MaxRecord)
}

// directoryTracks counts the end-of-file record after the directory too.
func (v *Volume) directoryTracks(blocks int) int {
	if blocks == 0 {
		return 0
	}
	return divideUp(blocks+1, v.Device.RecordsPerTrack(member.NameSize, member.DirectoryBlockSize))
}

func divideUp(a, b int) int { return (a + b - 1) / b }

// SPACE=(TRK|CYL|length,(primary[,secondary[,directory]]))
func (d *deck) sizeAsGiven(set *DataSet, v *Volume, space value) {
	toTracks := func(n int) int { return n }
	switch unit := space.item(0); unit.text() {
	case "TRK":
	case "CYL":
		toTracks = func(n int) int { return n * v.Device.Heads }
	default:
		perTrack := v.Device.RecordsPerTrack(0, d.count("the unit of SPACE, if not TRK or CYL,", unit, 1, v.Device.MaxRecord))
		toTracks = func(n int) int { return divideUp(n, perTrack) }
	}
	quantities := space.item(1)
	set.exact = true
	set.Tracks = toTracks(d.count("SPACE", quantities.item(0), 1, maxQuantity))
	if secondary := quantities.item(1); !secondary.isEmpty() {
		set.Secondary = toTracks(d.count("SPACE", secondary, 0, maxQuantity))
	}
	set.DirectoryBlocks = set.standard.directory
	if blocks := quantities.item(2); !blocks.isEmpty() && set.DirectoryBlocks > 0 {
		set.DirectoryBlocks = d.count("SPACE", blocks, 1, maxQuantity)
	}
	if least := max(v.directoryTracks(set.DirectoryBlocks), 2); set.Tracks < least || set.Tracks > maxQuantity {
		d.errorf(space.place, idNoRoom, "%s needs from %d to %d tracks", set.Name, least, maxQuantity)
	}
}

// shareSpace sizes the data sets that the deck did not. Each gets its least,
// and of the rest of its usual size as much as the volume has room for.
func (d *deck) shareSpace(v *Volume) {
	room, wanted := v.tracks()-1-v.VTOCTracks(), 0
	for _, set := range v.DataSets {
		if !set.exact {
			set.DirectoryBlocks = min(set.standard.directory, leastDirectory)
			set.Tracks = max(v.tracksFor(set.standard.least), 2) + v.directoryTracks(set.DirectoryBlocks)
			wanted += v.tracksFor(set.standard.usual)
		}
		room -= set.Tracks
	}
	if room < 0 {
		d.errorf(d.first["GENERATE"], idNoRoom, "volume %s, a %v, lacks %d tracks for its data sets; move some to another volume", v.Serial, v.Device, -room)
		return
	}
	granted := min(max(room-v.tracks()/spareShare, room/2), wanted)
	for _, set := range v.DataSets {
		if set.exact {
			continue
		}
		set.Tracks += v.tracksFor(set.standard.usual) * granted / wanted
		if set.DirectoryBlocks > 0 {
			set.DirectoryBlocks = max(set.DirectoryBlocks, set.standard.directory*granted/wanted)
			set.Secondary = divideUp(set.Tracks, 4)
		}
	}
}
