package cpu

import "os360/internal/cpu/hexfloat"

// handlers gives the meaning of each operation code.
var handlers = [256]handler{
	0x04: (*CPU).setProgramMask,                                                    // SPM
	0x05: func(c *CPU, i instruction) { c.callRegister(i, c.linkInformation()) },   // BALR
	0x06: (*CPU).branchOnCountRegister,                                             // BCTR
	0x07: (*CPU).branchOnConditionRegister,                                         // BCR
	0x08: privileged((*CPU).setStorageKey),                                         // SSK
	0x09: privileged((*CPU).insertStorageKey),                                      // ISK
	0x0A: (*CPU).supervisorCall,                                                    // SVC
	0x0D: func(c *CPU, i instruction) { c.callRegister(i, uint32(c.PSW.Address)) }, // BASR
	0x0E: (*CPU).moveLong,                                                          // MVCL
	0x0F: (*CPU).compareLong,                                                       // CLCL

	0x10: (*CPU).loadPositive,                                                         // LPR
	0x11: (*CPU).loadNegative,                                                         // LNR
	0x12: func(c *CPU, i instruction) { c.setSigned(i.R1(), signed(c.register(i))) },  // LTR
	0x13: func(c *CPU, i instruction) { c.setSigned(i.R1(), -signed(c.register(i))) }, // LCR
	0x14: func(c *CPU, i instruction) { c.setBits(i, c.GPR[i.R1()]&c.register(i)) },   // NR
	0x15: func(c *CPU, i instruction) { c.compareLogical(i, c.register(i)) },          // CLR
	0x16: func(c *CPU, i instruction) { c.setBits(i, c.GPR[i.R1()]|c.register(i)) },   // OR
	0x17: func(c *CPU, i instruction) { c.setBits(i, c.GPR[i.R1()]^c.register(i)) },   // XR
	0x18: func(c *CPU, i instruction) { c.GPR[i.R1()] = c.register(i) },               // LR
	0x19: func(c *CPU, i instruction) { c.compare(i, c.register(i)) },                 // CR
	0x1A: func(c *CPU, i instruction) { c.add(i, c.register(i)) },                     // AR
	0x1B: func(c *CPU, i instruction) { c.subtract(i, c.register(i)) },                // SR
	0x1C: func(c *CPU, i instruction) { c.multiply(c.even(i.R1()), c.register(i)) },   // MR
	0x1D: func(c *CPU, i instruction) { c.divide(c.even(i.R1()), c.register(i)) },     // DR
	0x1E: func(c *CPU, i instruction) { c.addLogical(i, c.register(i), 0) },           // ALR
	0x1F: func(c *CPU, i instruction) { c.addLogical(i, ^c.register(i), 1) },          // SLR

	0x20: loadSign(sign, 0),         // LPDR
	0x21: loadSign(sign, sign),      // LNDR
	0x22: loadSign(0, 0),            // LTDR
	0x23: loadSign(0, sign),         // LCDR
	0x24: (*CPU).halve,              // HDR
	0x25: (*CPU).roundToLong,        // LRDR
	0x26: (*CPU).multiplyExtended,   // MXR
	0x27: (*CPU).multiplyToExtended, // MXDR
	0x28: (*CPU).loadFloat,          // LDR
	0x29: (*CPU).compareFloat,       // CDR
	0x2A: addFloat(0),               // ADR
	0x2B: addFloat(sign),            // SDR
	0x2C: (*CPU).multiplyFloat,      // MDR
	0x2D: (*CPU).divideFloat,        // DDR
	0x2E: addUnnormalized(0),        // AWR
	0x2F: addUnnormalized(sign),     // SWR

	0x30: loadSign(sign, 0),     // LPER
	0x31: loadSign(sign, sign),  // LNER
	0x32: loadSign(0, 0),        // LTER
	0x33: loadSign(0, sign),     // LCER
	0x34: (*CPU).halve,          // HER
	0x35: (*CPU).roundToShort,   // LRER
	0x36: addExtended(0),        // AXR
	0x37: addExtended(sign),     // SXR
	0x38: (*CPU).loadFloat,      // LER
	0x39: (*CPU).compareFloat,   // CER
	0x3A: addFloat(0),           // AER
	0x3B: addFloat(sign),        // SER
	0x3C: (*CPU).multiplyFloat,  // MER
	0x3D: (*CPU).divideFloat,    // DER
	0x3E: addUnnormalized(0),    // AUR
	0x3F: addUnnormalized(sign), // SUR

	0x40: func(c *CPU, i instruction) { c.storeHalf(c.indexed(i), uint16(c.GPR[i.R1()])) },  // STH
	0x41: func(c *CPU, i instruction) { c.GPR[i.R1()] = uint32(c.indexed(i)) },              // LA
	0x42: func(c *CPU, i instruction) { *c.modifiable(c.indexed(i)) = byte(c.GPR[i.R1()]) }, // STC
	0x43: (*CPU).insertCharacter,                                                            // IC
	0x44: nil,                                                                               // EX: see init
	0x45: func(c *CPU, i instruction) { c.call(i, c.linkInformation()) },                    // BAL
	0x46: (*CPU).branchOnCount,                                                              // BCT
	0x47: (*CPU).branchOnCondition,                                                          // BC
	0x48: func(c *CPU, i instruction) { c.GPR[i.R1()] = c.half(i) },                         // LH
	0x49: func(c *CPU, i instruction) { c.compare(i, c.half(i)) },                           // CH
	0x4A: func(c *CPU, i instruction) { c.add(i, c.half(i)) },                               // AH
	0x4B: func(c *CPU, i instruction) { c.subtract(i, c.half(i)) },                          // SH
	0x4C: func(c *CPU, i instruction) { c.GPR[i.R1()] *= c.half(i) },                        // MH
	0x4D: func(c *CPU, i instruction) { c.call(i, uint32(c.PSW.Address)) },                  // BAS
	0x4E: (*CPU).convertToDecimal,                                                           // CVD
	0x4F: (*CPU).convertToBinary,                                                            // CVB

	0x50: func(c *CPU, i instruction) { c.storeWord(c.indexed(i), c.GPR[i.R1()]) }, // ST
	0x54: func(c *CPU, i instruction) { c.setBits(i, c.GPR[i.R1()]&c.word(i)) },    // N
	0x55: func(c *CPU, i instruction) { c.compareLogical(i, c.word(i)) },           // CL
	0x56: func(c *CPU, i instruction) { c.setBits(i, c.GPR[i.R1()]|c.word(i)) },    // O
	0x57: func(c *CPU, i instruction) { c.setBits(i, c.GPR[i.R1()]^c.word(i)) },    // X
	0x58: func(c *CPU, i instruction) { c.GPR[i.R1()] = c.word(i) },                // L
	0x59: func(c *CPU, i instruction) { c.compare(i, c.word(i)) },                  // C
	0x5A: func(c *CPU, i instruction) { c.add(i, c.word(i)) },                      // A
	0x5B: func(c *CPU, i instruction) { c.subtract(i, c.word(i)) },                 // S
	0x5C: func(c *CPU, i instruction) { c.multiply(c.even(i.R1()), c.word(i)) },    // M
	0x5D: func(c *CPU, i instruction) { c.divide(c.even(i.R1()), c.word(i)) },      // D
	0x5E: func(c *CPU, i instruction) { c.addLogical(i, c.word(i), 0) },            // AL
	0x5F: func(c *CPU, i instruction) { c.addLogical(i, ^c.word(i), 1) },           // SL

	0x60: (*CPU).storeLong,          // STD
	0x67: (*CPU).multiplyToExtended, // MXD
	0x68: (*CPU).loadFloat,          // LD
	0x69: (*CPU).compareFloat,       // CD
	0x6A: addFloat(0),               // AD
	0x6B: addFloat(sign),            // SD
	0x6C: (*CPU).multiplyFloat,      // MD
	0x6D: (*CPU).divideFloat,        // DD
	0x6E: addUnnormalized(0),        // AW
	0x6F: addUnnormalized(sign),     // SW

	0x70: (*CPU).storeShort,     // STE
	0x78: (*CPU).loadFloat,      // LE
	0x79: (*CPU).compareFloat,   // CE
	0x7A: addFloat(0),           // AE
	0x7B: addFloat(sign),        // SE
	0x7C: (*CPU).multiplyFloat,  // ME
	0x7D: (*CPU).divideFloat,    // DE
	0x7E: addUnnormalized(0),    // AU
	0x7F: addUnnormalized(sign), // SU

	0x80: privileged((*CPU).setSystemMask),                                                            // SSM
	0x82: privileged((*CPU).loadPSW),                                                                  // LPSW
	0x86: (*CPU).branchOnIndexHigh,                                                                    // BXH
	0x87: (*CPU).branchOnIndexLowOrEqual,                                                              // BXLE
	0x88: func(c *CPU, i instruction) { c.GPR[i.R1()] >>= c.shiftCount(i) },                           // SRL
	0x89: func(c *CPU, i instruction) { c.GPR[i.R1()] <<= c.shiftCount(i) },                           // SLL
	0x8A: func(c *CPU, i instruction) { c.setSigned(i.R1(), signed(c.GPR[i.R1()])>>c.shiftCount(i)) }, // SRA
	0x8B: (*CPU).shiftLeftSingle,                                                                      // SLA
	0x8C: func(c *CPU, i instruction) { c.setPair(i.R1(), c.pair(i.R1())>>c.shiftCount(i)) },          // SRDL
	0x8D: func(c *CPU, i instruction) { c.setPair(i.R1(), c.pair(i.R1())<<c.shiftCount(i)) },          // SLDL
	0x8E: (*CPU).shiftRightDouble,                                                                     // SRDA
	0x8F: (*CPU).shiftLeftDouble,                                                                      // SLDA

	0x90: (*CPU).storeMultiple,                                        // STM
	0x91: (*CPU).testUnderMask,                                        // TM
	0x92: func(c *CPU, i instruction) { *c.immediate(i) = i.Byte1() }, // MVI
	0x93: (*CPU).testAndSet,                                           // TS
	0x94: (*CPU).andImmediate,                                         // NI
	0x95: (*CPU).compareImmediate,                                     // CLI
	0x96: (*CPU).orImmediate,                                          // OI
	0x97: (*CPU).xorImmediate,                                         // XI
	0x98: (*CPU).loadMultiple,                                         // LM

	0xAC: privileged((*CPU).storeThenAndSystemMask), // STNSM
	0xAD: privileged((*CPU).storeThenOrSystemMask),  // STOSM
	0xAF: (*CPU).monitorCall,                        // MC

	0xB1: privileged((*CPU).loadRealAddress), // LRA
	0xB2: (*CPU).twoByte,
	0xBA: (*CPU).compareAndSwap,       // CS
	0xBB: (*CPU).compareDoubleAndSwap, // CDS
	0xBD: (*CPU).compareUnderMask,     // CLM
	0xBE: (*CPU).storeUnderMask,       // STCM
	0xBF: (*CPU).insertUnderMask,      // ICM

	0xD1: func(c *CPU, i instruction) { c.moveBits(i, 0x0F) },      // MVN
	0xD2: (*CPU).moveCharacters,                                    // MVC
	0xD3: func(c *CPU, i instruction) { c.moveBits(i, 0xF0) },      // MVZ
	0xD4: func(c *CPU, i instruction) { c.combine(i, 0xFF, 0) },    // NC
	0xD5: (*CPU).compareCharacters,                                 // CLC
	0xD6: func(c *CPU, i instruction) { c.combine(i, 0xFF, 0xFF) }, // OC
	0xD7: func(c *CPU, i instruction) { c.combine(i, 0, 0xFF) },    // XC
	0xDC: (*CPU).translate,                                         // TR
	0xDD: (*CPU).translateAndTest,                                  // TRT
	0xDE: func(c *CPU, i instruction) { c.edit(i, false) },         // ED
	0xDF: func(c *CPU, i instruction) { c.edit(i, true) },          // EDMK

	0xE8: (*CPU).moveInverse, // MVCIN

	0xF0: (*CPU).shiftAndRound,   // SRP
	0xF1: (*CPU).moveWithOffset,  // MVO
	0xF2: (*CPU).pack,            // PACK
	0xF3: (*CPU).unpack,          // UNPK
	0xF8: (*CPU).zeroAndAdd,      // ZAP
	0xF9: (*CPU).compareDecimal,  // CP
	0xFA: (*CPU).addDecimal,      // AP
	0xFB: (*CPU).subtractDecimal, // SP
	0xFC: (*CPU).multiplyDecimal, // MP
	0xFD: (*CPU).divideDecimal,   // DP
}

// twoByteHandlers is indexed by the byte after B2.
var twoByteHandlers = [256]handler{
	0x02: privileged(func(c *CPU, i instruction) { c.storeDouble(c.boundary(i, 8), cpuID) }), // STIDP
	0x05: (*CPU).storeClock,                                                                  // STCK
	0x0A: privileged((*CPU).setPSWKey),                                                       // SPKA
	0x0B: privileged((*CPU).insertPSWKey),                                                    // IPK
	0x0D: privileged(func(*CPU, instruction) {}),                                             // PTLB: there is no buffer to purge
	0x11: privileged(func(c *CPU, i instruction) { c.storeWord(c.boundary(i, 4), 0) }),       // STPX
	0x12: privileged(func(c *CPU, i instruction) { c.storeHalf(c.boundary(i, 2), 0) }),       // STAP
}

const sign = hexfloat.Sign

func init() {
	// EX uses the table, so it cannot stand in the table's initializer.
	handlers[opExecute] = (*CPU).execute
	for op := range unsupported {
		if op > 0xFF {
			twoByteHandlers[uint8(op)] = refuse(op)
		} else {
			handlers[op] = refuse(op)
		}
	}
	for op, h := range handlers {
		if h == nil {
			handlers[op] = func(c *CPU, _ instruction) { c.interruptAfter(Operation) }
		}
	}
}
