#include "io/common/foreign.h"

#include <stdbool.h>
#include <string.h>
#include <strings.h>

typedef struct {
    size_t offset;
    const char *magic;
    size_t length;
    const char *advice;
} Signature;

#define AT(offset, magic) offset, magic, sizeof(magic) - 1

#define BY_PANDAS(what, reader)                                                                    \
    "this is " what "; save it as CSV, in Python with pandas." reader                              \
    "(FILE).to_csv(\"data.csv\", index=False)"
#define BY_PLINK(what, flag) "this is " what "; make a .bed of it with `plink2 " flag " --make-bed`"
#define RDS "this is an R .rds file; in R, save a table with write.csv(readRDS(FILE), \"data.csv\")"
#define RDATA "this is an R workspace (.RData); in R, load() it and save a table with write.csv"
#define PICKLE BY_PANDAS("a Python pickle", "read_pickle")
#define STATA BY_PANDAS("a Stata .dta file", "read_stata")
#define PGEN BY_PLINK("a PLINK 2 .pgen file", "--pfile NAME")

/* These count only in a file with a zero byte, since a table's header can start with anything. */
static const Signature binary[] = {
    {AT(0, "\x93NUMPY"), "this is a NumPy .npy file; save it as CSV with numpy.savetxt, or as "
                         "Matrix Market with scipy.io.mmwrite"},
    {AT(0, "PAR1"), BY_PANDAS("a Parquet file", "read_parquet")},
    {AT(0, "ARROW1"), BY_PANDAS("an Arrow or Feather file", "read_feather")},
    {AT(0, "FEA1"), BY_PANDAS("a Feather file", "read_feather")},
    {AT(0, "ORC"), BY_PANDAS("an ORC file", "read_orc")},
    {AT(0, "Obj\1"), "this is an Avro file; export it as CSV"},
    {AT(0, "<stata_dta>"), STATA},
    {AT(0, "\x72\x02\x01\0"), STATA},
    {AT(0, "\x73\x02\x01\0"), STATA},
    {AT(0, "$FL2"), BY_PANDAS("an SPSS .sav file", "read_spss")},
    {AT(0, "$FL3"), BY_PANDAS("an SPSS .zsav file", "read_spss")},
    {AT(12, "\xC2\xEA\x81\x60"), BY_PANDAS("a SAS .sas7bdat file", "read_sas")},
    {AT(0, "HEADER RECORD*******LIB"), BY_PANDAS("a SAS transport file", "read_sas")},
    {AT(0, "\x80\x02"), PICKLE},
    {AT(0, "\x80\x03"), PICKLE},
    {AT(0, "\x80\x04\x95"), PICKLE},
    {AT(0, "\x80\x05\x95"), PICKLE},
    {AT(0, "X\n\0\0\0"), RDS},
    {AT(0, "RDX2\n"), RDATA},
    {AT(0, "RDX3\n"), RDATA},
    {AT(0, "MATLAB "), "this is a MATLAB .mat file; in MATLAB, save it as CSV with writematrix"},
    {AT(0, "SQLite format 3\0"),
     "this is an SQLite database; export a table with `sqlite3 -header -csv FILE QUERY`"},
    {AT(0, "CDF\1"), "this is a netCDF file; export it as CSV"},
    {AT(0, "CDF\2"), "this is a netCDF file; export it as CSV"},
    {AT(0, "BCF\2"), BY_PLINK("a BCF file", "--bcf FILE")},
    {AT(16, "bgen"), BY_PLINK("a BGEN file", "--bgen FILE ref-first")},
    {AT(0, "\xD0\xCF\x11\xE0"), "this is an Excel .xls workbook; save the sheet as CSV"},
    {AT(257, "ustar"), "this is a tar archive; pick one of the files that `tar tf` lists with "
                       "--member NAME, or as ARCHIVE:NAME"},
    {AT(0, "7z\xBC\xAF"), "this is a 7z archive; unpack it first"},
    {AT(0, "Rar!\x1A"), "this is a RAR archive; unpack it first"},
    {AT(0, "\x04\x22\x4D\x18"), "this is lz4 data; pipe it in with `lz4 -dc FILE`"},
};

/* No table starts with these. */
static const Signature distinct[] = {
    {AT(0, "\x6C\x1B\x01"),
     "a PLINK .bed is read only as data, and only from a regular, uncompressed file beside its "
     ".bim and .fam; only other .bed files can stand beside it"},
    {AT(0, "\x6C\x1B\0"), "this PLINK .bed has the old order, by sample; rewrite it with "
                          "`plink --bfile NAME --make-bed`"},
    {AT(0, "\x6C\x1B"), PGEN},
    {AT(0, "##fileformat=VCF"), BY_PLINK("a VCF file", "--vcf FILE")},
    {AT(0, "version https://git-lfs"),
     "this is a Git LFS pointer, not the data; fetch that with `git lfs pull`"},
    {AT(0, "<?xml "), "this is XML; save its table as CSV"},
    {AT(0, "<!DOCTYPE "), "this is a web page, as a failed download leaves; fetch the data again"},
    {AT(0, "<!doctype "), "this is a web page, as a failed download leaves; fetch the data again"},
    {AT(0, "{\""), BY_PANDAS("JSON", "read_json")},
    {AT(0, "[{\""), BY_PANDAS("JSON", "read_json")},
    {AT(0, "%PDF-"), "this is a PDF document; save its table as CSV"},
};

static const char *look_up(const Signature *table, size_t rows, const char *start, size_t count) {
    for (const Signature *row = table; row < table + rows; row++)
        if (count >= row->offset + row->length &&
            memcmp(start + row->offset, row->magic, row->length) == 0)
            return row->advice;
    return NULL;
}

static bool mentions(const char *start, size_t count, const char *word) {
    return memmem(start, count, word, strlen(word)) != NULL;
}

/* Each member's name stands uncompressed before its content. */
static const char *zip_advice(const char *start, size_t count) {
    if (mentions(start, count, "[Content_Types].xml") || mentions(start, count, "xl/work"))
        return "this is an Excel .xlsx workbook; save the sheet as CSV";
    if (mentions(start, count, "opendocument.spreadsheet"))
        return "this is an OpenDocument .ods workbook; save the sheet as CSV";
    if (mentions(start, count, ".npy"))
        return "this is a NumPy or SciPy .npz file; save X as Matrix Market with scipy.io.mmwrite, "
               "and y with numpy.savetxt for --target-file";
    return "this is a zip archive; unpack it first";
}

/* Blank lines and comments may stand above the declaration. */
static bool is_arff(const char *at, const char *end) {
    static const char declaration[] = "@relation";
    for (bool in_comment = false; at < end; at++) {
        in_comment = *at == '%' || (in_comment && *at != '\n' && *at != '\r');
        if (!in_comment && !strchr(" \t\r\n\xEF\xBB\xBF", *at))
            break;
    }
    size_t length = sizeof declaration - 1;
    return (size_t)(end - at) > length && strncasecmp(at, declaration, length) == 0 &&
           (at[length] == ' ' || at[length] == '\t');
}

const char *foreign_advice(const char *start, size_t count) {
    const char *advice = look_up(distinct, sizeof distinct / sizeof *distinct, start, count);
    if (advice)
        return advice;
    if (count >= 4 && memcmp(start, "PK\3\4", 4) == 0)
        return zip_advice(start, count);
    if (memchr(start, '\0', count))
        return look_up(binary, sizeof binary / sizeof *binary, start, count);
    return is_arff(start, start + count)
               ? "this is an ARFF file; save it as CSV, in Python with "
                 "pandas.DataFrame(scipy.io.arff.loadarff(FILE)[0]).to_csv(\"data.csv\")"
               : NULL;
}
