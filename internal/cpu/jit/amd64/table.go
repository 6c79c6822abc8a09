//go:build amd64

package amd64

import (
	"strings"
	"sync"

	"os360/internal/cpu/jit/x86"
	"os360/internal/isa"
)

// A translator emits the code for the generator's step.
type translator func(*generator)

// translators is indexed by operation code, and covers all that package plan
// puts in a step.
var translators = sync.OnceValue(func() *[256]translator {
	byName := map[string]translator{}
	for names, t := range translatorGroups() {
		for _, name := range strings.Fields(names) {
			byName[name] = t
		}
	}
	table := new([256]translator)
	for _, op := range isa.Ops() {
		table[op.Code>>8] = byName[op.Name]
	}
	return table
})

func translatorGroups() map[string]translator {
	type g = generator
	return map[string]translator{
		"LR":         (*g).loadRegister,
		"L LH":       (*g).load,
		"LA":         (*g).loadAddress,
		"ST STH STC": (*g).store,
		"IC":         (*g).insertCharacter,
		"LM":         (*g).loadMultiple,
		"STM":        (*g).storeMultiple,
		"ICM":        (*g).insertUnderMask,
		"STCM":       (*g).storeUnderMask,
		"CLM":        (*g).compareUnderMask,
		"SPM":        (*g).setProgramMask,

		"AR A AH": arithmetic(add),
		"SR S SH": arithmetic(sub),
		"ALR AL":  operate(add, carryAndZero),
		"SLR SL":  operate(sub, borrowAndZero),
		"NR N":    operate(and, zeroOrNot),
		"OR O":    operate(or, zeroOrNot),
		"XR X":    operate(xor, zeroOrNot),
		"CR C CH": operate(cmp, signedOrder),
		"CLR CL":  operate(cmp, unsignedOrder),
		"LTR":     (*g).loadAndTest,
		"LCR":     loadSigned(never),
		"LPR":     loadSigned(x86.Negative),
		"LNR":     loadSigned(x86.NotNegative),
		"MH":      (*g).multiplyHalf,
		"MR M":    (*g).multiply,
		"DR D":    (*g).divide,

		"SLL":       shiftLogical(shl),
		"SRL":       shiftLogical(shr),
		"SLA":       (*g).shiftLeft,
		"SRA":       (*g).shiftRight,
		"SLDL SLDA": shiftDouble(shl),
		"SRDL":      shiftDouble(shr),
		"SRDA":      shiftDouble(sar),

		"BC BCR":   (*g).branchOnCondition,
		"BAL BALR": (*g).branchAndLink,
		"BCT BCTR": (*g).branchOnCount,
		"BXH":      branchOnIndex(x86.Greater),
		"BXLE":     branchOnIndex(x86.LessOrEqual),

		"MVI": (*g).moveImmediate,
		"CLI": operateImmediate(cmp, unsignedOrder),
		"NI":  operateImmediate(and, zeroOrNot),
		"OI":  operateImmediate(or, zeroOrNot),
		"XI":  operateImmediate(xor, zeroOrNot),
		"TM":  (*g).testUnderMask,
		"TS":  (*g).testAndSet,
		"MVC": (*g).moveCharacters,
		"MVN": moveBits(0x0F),
		"MVZ": moveBits(0xF0),
		"NC":  combine(and),
		"OC":  combine(or),
		"XC":  combine(xor),
		"CLC": (*g).compareCharacters,
		"TR":  (*g).translateCharacters,
		"TRT": (*g).translateAndTest,

		"PACK": (*g).pack,
		"UNPK": (*g).unpack,
		"MVO":  (*g).moveWithOffset,
		"ED":   edit(false),
		"EDMK": edit(true),
		"ZAP":  (*g).zeroAndAdd,
		"CP":   (*g).compareDecimal,
		"AP":   addDecimal(false),
		"SP":   addDecimal(true),
		"MP":   (*g).multiplyDecimal,
		"DP":   (*g).divideDecimal,
		"CVB":  (*g).convertToBinary,
		"CVD":  (*g).convertToDecimal,

		"LDR LD LER LE": (*g).moveFloat,
		"STD STE":       (*g).storeFloat,
		"LTDR LTER":     loadSign(or, 0),
		"LPDR LPER":     loadSign(and, ^signBit),
		"LNDR LNER":     loadSign(or, signBit),
		"LCDR LCER":     loadSign(xor, signBit),
		"ADR AD AER AE": addFloat(false, true),
		"SDR SD SER SE": addFloat(true, true),
		"AWR AW AUR AU": addFloat(false, false),
		"SWR SW SUR SU": addFloat(true, false),
		"CDR CD CER CE": (*g).compareFloat,
		"HDR HER":       (*g).halve,
		"MDR MD MER ME": (*g).multiplyFloat,
		"DDR DD DER DE": (*g).divideFloat,
	}
}
