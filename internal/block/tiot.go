package block

// TIOT is the head of the task input/output table. A TIOTEntry for each DD
// statement follows, and then a word of zeros.
type TIOT [24]byte

// TIOTEntry is the head of a DD statement's entry. A TIOTDevice for each of
// its units follows.
type TIOTEntry [16]byte

// Length is TIOELNGH, which counts the devices too.
func (e *TIOTEntry) Length() *Byte { return (*Byte)(&e[0]) }

// DeviceCount is TIOEWTCT.
func (e *TIOTEntry) DeviceCount() *Byte { return (*Byte)(&e[2]) }

// Name is TIOEDDNM, blank in a concatenated statement.
func (e *TIOTEntry) Name() Text { return e[4:12] }

// JFCB is TIOEJFCB.
func (e *TIOTEntry) JFCB() *Address { return (*Address)(e[12:]) }

// TIOTDevice is a device entry.
type TIOTDevice [4]byte

// Status is TIOESTTB.
func (d *TIOTDevice) Status() *Byte { return (*Byte)(&d[0]) }

// UCB is TIOEFSRT.
func (d *TIOTDevice) UCB() *Address { return (*Address)(d[1:]) }

// Job is TIOCNJOB.
func (t *TIOT) Job() Text { return t[0:8] }

// Step is the first half of TIOCSTEP: the name of the EXEC PGM statement.
func (t *TIOT) Step() Text { return t[8:16] }

// Caller is the second half of TIOCSTEP: the step that called the procedure.
func (t *TIOT) Caller() Text { return t[16:24] }
