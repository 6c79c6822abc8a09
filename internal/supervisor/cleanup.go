package supervisor

import (
	"os360/internal/abend"
	"os360/internal/block"
	"os360/internal/diag"
	"os360/internal/nucleus"
)

// cleanUpList is the module that names the installation's clean-up routines, in
// three entries of twelve bytes.
const cleanUpList = "IEAVTRML"

// callCleanUpRoutines tells each of the end of the task, by an RMPL.
func (t *task) callCleanUpRoutines() error {
	const entries, entrySize, listSize, workSize = 3, 12, 28, 64
	const abnormal, jobStep = 0x80, 0x04
	m := t.m
	if m.halted {
		return nil
	}
	list, err := t.systemModule(cleanUpList, nucleus.LPALibName)
	if list == nil {
		return err
	}
	addr, bytes, ok := m.newBlock(listSize + 4 + workSize)
	if !ok {
		return nil
	}
	defer m.freeBlock(addr, len(bytes))
	rmpl := (*block.RMPL)(bytes[4:])
	m.mem.SetAddress(addr, addr+4)
	rmpl.Flags().Turn(abnormal, t.failure != nil)
	rmpl.Flags().Turn(jobStep, t == m.first)
	rmpl.ASID().Set(asid)
	rmpl.ASCB().Set(ascbAddr)
	rmpl.TCB().Set(t.addr)
	rmpl.Work().Set(addr + 4 + listSize)
	for i := range entries {
		name := block.Text(m.mem.Bytes(list.entry.Add(i*entrySize), 8)).Get()
		if name == "" {
			continue
		}
		routine, err := t.systemModule(name, nucleus.LPALibName, nucleus.LinkLibName)
		if routine == nil && err == nil {
			err = abend.New(0x806, 4, "%s names the clean-up routine %s, which the system's libraries lack", cleanUpList, diag.Safe(name))
		}
		if err == nil {
			_, err = t.callSystemExit(routine, 0, uint32(addr))
		}
		if err != nil {
			return err
		}
	}
	return nil
}
