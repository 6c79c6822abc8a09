package ckd

// A nullForm says what a track holds that a compressed image does not store.
type nullForm uint16

const (
	nullEndOfFile nullForm = iota // record zero and an end-of-file record
	nullEmpty                     // record zero alone
	nullLinux                     // record zero and twelve records of 4096 zeros
)

const (
	linuxRecords, linuxRecordSize = 12, 4096
	linuxTrackSize                = emptyTrackSize + linuxRecords*(countSize+linuxRecordSize)
)

func nullTrack(form nullForm, address CCHH) []byte {
	records, size := 0, 0
	switch form {
	case nullEndOfFile:
		records = 1
	case nullLinux:
		records, size = linuxRecords, linuxRecordSize
	}
	image := make([]byte, emptyTrackSize+records*(countSize+size))
	address.Put(image[1:])
	at := homeSize
	for r := 0; r <= records; r++ {
		length := size
		if r == 0 {
			length = recordZeroSize
		}
		CCHHR{address, uint8(r)}.Put(image[at:])
		be.PutUint16(image[at+6:], uint16(length))
		at += countSize + length
	}
	be.PutUint64(image[at:], endOfTrack)
	return image
}

// nullFormOf recognizes the two short null tracks at the start of image, and
// returns their size. For any other track the size is 0.
func nullFormOf(image []byte) (nullForm, int) {
	const afterZero = emptyTrackSize - countSize
	if len(image) < emptyTrackSize || image[0] != 0 {
		return 0, 0
	}
	address := uint64(be.Uint32(image[1:])) << 32
	if be.Uint64(image[homeSize:]) != address|recordZeroSize || be.Uint64(image[homeSize+countSize:]) != 0 {
		return 0, 0
	}
	switch next := be.Uint64(image[afterZero:]); {
	case next == endOfTrack:
		return nullEmpty, emptyTrackSize
	case next == address|1<<24 && len(image) >= emptyTrackSize+countSize && be.Uint64(image[emptyTrackSize:]) == endOfTrack:
		return nullEndOfFile, emptyTrackSize + countSize
	}
	return 0, 0
}
