package block

import "os360/internal/record"

// JFCB is the job file control block: what a DD statement says of its data
// set. OPEN completes it from the label and the DCB.
type JFCB [176]byte

// JFCBVolumes is how many volume serials the JFCB itself holds.
const JFCBVolumes = 5

// Flags of JFCB.Interface.
const (
	JFCBCataloged      Byte = 0x80
	JFCBVolumesChanged Byte = 0x40
	JFCBSpooled        Byte = 0x20 // a SYSIN or SYSOUT data set
	JFCBNoWriteBack    Byte = 0x08 // OPEN TYPE=J keeps the system's copy as it was
	JFCBNoLabelMerge   Byte = 0x04
	JFCBNoDCBMerge     Byte = 0x02
)

// Values of JFCB.LabelType.
const (
	LabelNL  Byte = 0x01
	LabelSL  Byte = 0x02
	LabelNSL Byte = 0x04
	LabelSUL Byte = 0x0A
	LabelBLP Byte = 0x10
	LabelAL  Byte = 0x40
)

// Flags of JFCB.OpenFlags.
const (
	JFCBInputOnly  Byte = 0x80 // LABEL=(,,,IN): INOUT opens as INPUT
	JFCBOutputOnly Byte = 0x40 // LABEL=(,,,OUT): OUTIN opens as OUTPUT
)

// Flags of JFCB.Indicators.
const (
	JFCBRelease     Byte = 0xC0
	JFCBLocated     Byte = 0x30
	JFCBVolumeAdded Byte = 0x0C
	JFCBGeneration  Byte = 0x02
	JFCBMember      Byte = 0x01
)

// Values and flags of JFCB.Status. The two bits of JFCBDisposition hold one of
// JFCBOld, JFCBMod and JFCBNew.
const (
	JFCBDisposition    Byte = 0xC0
	JFCBOld            Byte = 0x40
	JFCBMod            Byte = 0x80
	JFCBNew            Byte = 0xC0
	JFCBNoPasswordRead Byte = 0x20 // with JFCBPassword: LABEL=(,,NOPWREAD)
	JFCBPassword       Byte = 0x10
	JFCBShared         Byte = 0x08
	JFCBTemporary      Byte = 0x01
)

// Values and flags of JFCB.SpaceFlags. The two bits of SpaceUnit hold one of
// the four values after it.
const (
	SpaceUnit        Byte = 0xC0
	SpaceAbsolute    Byte = 0x00
	SpaceBlocks      Byte = 0x40
	SpaceTracks      Byte = 0x80
	SpaceCylinders   Byte = 0xC0
	SpaceContiguous  Byte = 0x08
	SpaceLargest     Byte = 0x04 // MXIG
	SpaceFiveLargest Byte = 0x02 // ALX
	SpaceRound       Byte = 0x01
)

// NewJFCB returns the JFCB of a DD statement that says nothing.
func NewJFCB() JFCB {
	var j JFCB
	j.Name().Set("")
	j.Member().Set("")
	j.SetVolumes(nil)
	*j.LabelType() = LabelSL
	return j
}

// Name is JFCBDSNM, the data set name.
func (j *JFCB) Name() Text { return j[0:44] }

// Member is JFCBELNM: a member name, a relative generation or an ISAM area.
func (j *JFCB) Member() Text { return j[44:52] }

// Interface is JFCBTSDM, the flags between job and data management.
func (j *JFCB) Interface() *Byte { return (*Byte)(&j[52]) }

// DSCB is JFCBDSCB, the TTR of the format 1 DSCB.
func (j *JFCB) DSCB() *Triple { return (*Triple)(j[53:]) }

// LabelType is JFCBLTYP.
func (j *JFCB) LabelType() *Byte { return (*Byte)(&j[66]) }

// FileSequence is JFCBFLSQ, the data set's place on a tape; 0 means 1.
func (j *JFCB) FileSequence() *Half { return (*Half)(j[68:]) }

// VolumeSequence is JFCBVLSQ, the volume to start on; 0 means 1.
func (j *JFCB) VolumeSequence() *Half { return (*Half)(j[70:]) }

// OpenFlags is JFCBFLG2.
func (j *JFCB) OpenFlags() *Byte { return (*Byte)(&j[78]) }

// Created is JFCBCRDT.
func (j *JFCB) Created() *Date { return (*Date)(j[80:]) }

// Expires is JFCBXPDT.
func (j *JFCB) Expires() *Date { return (*Date)(j[83:]) }

// Indicators is JFCBIND1.
func (j *JFCB) Indicators() *Byte { return (*Byte)(&j[86]) }

// Status is JFCBIND2.
func (j *JFCB) Status() *Byte { return (*Byte)(&j[87]) }

// BufferCount is JFCBUFNO.
func (j *JFCB) BufferCount() *Byte { return (*Byte)(&j[88]) }

// Buffering is JFCBFTEK and JFCBFALN, with the flags of DCB.Buffering.
func (j *JFCB) Buffering() *Byte { return (*Byte)(&j[89]) }

// BufferLength is JFCBUFL.
func (j *JFCB) BufferLength() *Half { return (*Half)(j[90:]) }

// ErrorOption is JFCEROPT, with the values of DCB.ErrorOption.
func (j *JFCB) ErrorOption() *Byte { return (*Byte)(&j[92]) }

// KeyLength is JFCKEYLE; off a disk it holds TRTCH, MODE and STACK, or PRTSP.
func (j *JFCB) KeyLength() *Byte { return (*Byte)(&j[93]) }

// Density is JFCDEN.
func (j *JFCB) Density() *Byte { return (*Byte)(&j[94]) }

// SearchLimit is JFCLIMCT.
func (j *JFCB) SearchLimit() *Triple { return (*Triple)(j[95:]) }

// Organization is the first byte of JFCDSORG.
func (j *JFCB) Organization() *Byte { return (*Byte)(&j[98]) }

// RecordFormat is JFCRECFM.
func (j *JFCB) RecordFormat() *Byte { return (*Byte)(&j[100]) }

// Options is JFCOPTCD.
func (j *JFCB) Options() *Byte { return (*Byte)(&j[101]) }

// BlockSize is JFCBLKSI.
func (j *JFCB) BlockSize() *Half { return (*Half)(j[102:]) }

// RecordLength is JFCLRECL.
func (j *JFCB) RecordLength() *Half { return (*Half)(j[104:]) }

// ChannelPrograms is JFCNCP.
func (j *JFCB) ChannelPrograms() *Byte { return (*Byte)(&j[106]) }

// MasterIndexTracks is JFCNTM.
func (j *JFCB) MasterIndexTracks() *Byte { return (*Byte)(&j[107]) }

// KeyPosition is JFCRKP.
func (j *JFCB) KeyPosition() *Half { return (*Half)(j[108:]) }

// OverflowTracks is JFCCYLOF.
func (j *JFCB) OverflowTracks() *Byte { return (*Byte)(&j[110]) }

// OutputLimit is JFCOUTLI.
func (j *JFCB) OutputLimit() *Triple { return (*Triple)(j[113:]) }

// VolumeCount is JFCBNVOL, the number of serials, those past the fifth included.
func (j *JFCB) VolumeCount() *Byte { return (*Byte)(&j[117]) }

// Primary is JFCBPQTY.
func (j *JFCB) Primary() *Triple { return (*Triple)(j[152:]) }

// SpaceFlags is JFCBCTRI.
func (j *JFCB) SpaceFlags() *Byte { return (*Byte)(&j[155]) }

// Secondary is JFCBSQTY.
func (j *JFCB) Secondary() *Triple { return (*Triple)(j[156:]) }

// DirectoryBlocks is JFCBDQTY.
func (j *JFCB) DirectoryBlocks() *Triple { return (*Triple)(j[160:]) }

// AbsoluteTrack is JFCBABST.
func (j *JFCB) AbsoluteTrack() *Half { return (*Half)(j[166:]) }

// AverageBlock is JFCBDRLH, the block length of SPACE=(length,...).
func (j *JFCB) AverageBlock() *Triple { return (*Triple)(j[171:]) }

// VolumeLimit is JFCBVLCT, the volume count of the VOLUME parameter.
func (j *JFCB) VolumeLimit() *Byte { return (*Byte)(&j[174]) }

// SplitShare is JFCBSPTN, the first number of SPLIT.
func (j *JFCB) SplitShare() *Byte { return (*Byte)(&j[175]) }

// Disposition is JFCBOld, JFCBMod or JFCBNew.
func (j *JFCB) Disposition() Byte { return *j.Status() & JFCBDisposition }

// Volume is one of the JFCBVolumes serials of JFCBVOLS.
func (j *JFCB) Volume(i int) Text { return j[118:148][6*i : 6*i+6] }

// Volumes returns the serials that the JFCB itself holds.
func (j *JFCB) Volumes() []string {
	var serials []string
	for i := range min(j.VolumeCount().Get(), JFCBVolumes) {
		serials = append(serials, j.Volume(i).Get())
	}
	return serials
}

// SetVolumes stores the count and the first JFCBVolumes of the serials.
func (j *JFCB) SetVolumes(serials []string) {
	j.VolumeCount().Set(len(serials))
	for i := range JFCBVolumes {
		j.Volume(i).Set("")
		if i < len(serials) {
			j.Volume(i).Set(serials[i])
		}
	}
}

// Attributes returns the record format, the record length and the block size.
func (j *JFCB) Attributes() record.Attributes {
	return record.Attributes{Format: record.Format(*j.RecordFormat()), Length: j.RecordLength().Get(), BlockSize: j.BlockSize().Get()}
}

// SetAttributes is the inverse of Attributes.
func (j *JFCB) SetAttributes(a record.Attributes) {
	*j.RecordFormat() = Byte(a.Format)
	j.RecordLength().Set(a.Length)
	j.BlockSize().Set(a.BlockSize)
}
