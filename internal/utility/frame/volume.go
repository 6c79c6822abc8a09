package frame

import (
	"errors"
	"regexp"
	"strings"

	"os360/internal/block"
	"os360/internal/catalog"
	"os360/internal/ckd"
	"os360/internal/dasd"
	"os360/internal/nucleus"
	"os360/internal/utility/control"
)

// Volumes takes a keyword whose value is a device and its volumes. A tape's
// serial may be followed by the number of the data set on it.
//
//	device "=" (serial | "(" serial ["," number] { "," serial ["," number] } ")")
func (r *Run) Volumes(s *control.Statement, keyword string) (volumes []catalog.Volume) {
	value := s.Value(keyword)
	if value.Value == nil {
		if !value.Empty() {
			s.Fail(control.BadValue, "%s must be device=serial, not %v", keyword, value)
		}
		return nil
	}
	items := value.Value.Items()
	for i := 0; i < len(items); i++ {
		v := catalog.Volume{Serial: items[i].String()}
		if v.Device = r.deviceType(value.Word, v.Serial); v.Device == 0 || !nucleus.IsSerial(v.Serial) {
			s.Fail(control.BadValue, "%s=%s is not a kind of device and a volume's serial", value.Word, v.Serial)
		}
		if IsTape(v) {
			i++
			v.Sequence = s.NumberOf(value.Value.At(i), "a data set's number", 1, 0, 9999)
		}
		volumes = append(volumes, v)
	}
	return volumes
}

// IsTape reports whether a volume is a tape.
func IsTape(v catalog.Volume) bool { return block.DeviceType(v.Device).Class() == block.ClassTape }

// deviceType believes a mounted disk before the name of its device, which differs from system to system.
func (r *Run) deviceType(device, serial string) uint32 {
	if v, err := r.Disk(serial); err == nil {
		return v.Device.UCBType
	}
	for _, tape := range []string{"240", "340", "342", "TAPE"} {
		if strings.HasPrefix(device, tape) {
			return uint32(block.Tape2400)
		}
	}
	if system := r.Data.System(); system != nil {
		if units := system.Config.Units(device); len(units) > 0 {
			return uint32(units[0].UCBType)
		}
	}
	if d, err := ckd.LookupDevice(device); err == nil {
		return d.UCBType
	}
	return 0
}

// Disk returns a mounted disk, or for no serial the residence volume.
func (r *Run) Disk(serial string) (*dasd.Volume, error) {
	system := r.Data.System()
	if system == nil {
		return nil, errors.New("no system is in use, so no volume is mounted")
	} else if serial == "" {
		return system.Residence().Volume, nil
	}
	return system.Disk(serial)
}

// FirstSerial returns that of the first volume, if there is any.
func FirstSerial(volumes []catalog.Volume) string {
	if len(volumes) == 0 {
		return ""
	}
	return volumes[0].Serial
}

// Catalog opens the catalog of a volume, or for no serial the system's.
func (r *Run) Catalog(serial string) (*catalog.Catalog, error) {
	v, err := r.Disk(serial)
	if err != nil {
		return nil, err
	}
	return catalog.Open(v, r.Data.System().Disk)
}

// DataSetName takes a keyword whose value names a data set or an index.
func DataSetName(s *control.Statement, keyword string) string {
	value := s.Value(keyword)
	name := value.Word + value.Literal
	if value.List != nil || value.Value != nil || len(name) > dasd.NameSize {
		s.Fail(control.BadValue, "%v is not a name of at most %d characters", value, dasd.NameSize)
	}
	return name
}

// spooledName is that of a job's input or output.
var spooledName = regexp.MustCompile(`^SYS\d{5}\.T\d{6}\.(S|.*\.S\d{7}$)`)

// StaysOnVolume reports whether a request for all of a volume passes over a
// data set: the catalog, and what belongs to the job queue.
func StaysOnVolume(name string) bool {
	return name == catalog.DataSetName || spooledName.MatchString(name)
}
