/* A data file whose format has been found. read.c lists the formats. */
#ifndef LASSOTUNE_IO_INPUT_H
#define LASSOTUNE_IO_INPUT_H

#include "io/text/text_reader.h"

/* A format is told either from a regular file, and then has the first three functions, or from the
 * first lines of a text, which may come from a pipe. Only the readers are collective. */
typedef struct {
    const char *name;
    bool (*owns_file)(const char *path);
    Status (*read_file)(Comm *comm, const char *path, const ReadOptions *options, Dataset *data);
    DataShape (*file_shape)(const char *path);
    bool (*owns_text)(Span head);
    Status (*read_text)(TextReader *reader);
    DataShape (*text_shape)(Span head); /* NULL if the first lines do not state it */
    bool keeps_y_apart;                 /* so it may lack y, and takes options->target_file */
    bool takes_target, takes_transpose;
    bool takes_list;  /* of files that stand side by side, one a line */
    bool takes_study; /* its reader applies the filters and the covariates by itself */
} Format;

/* Our own HDF5 layout, and libsvm or delimited text. These two can also be read in parts. */
extern const Format format_hdf5, format_text;

/* dataset_read in steps, for a caller that depends on the format. It must not be moved. */
typedef struct {
    Comm *comm;
    const char *path;
    const ReadOptions *options;
    Dataset *data;
    const Format *format;
    ReadOptions adapted; /* stand in for the options, for a 10x folder or with covariates */
    Schema trained;      /* without its covariates */
    Pool pool;
    TextReader text; /* for a format of text: peeked at, but not started */
} Input;

/* Collective. Starts `data` and finds the format. Close the input after a failure too. */
Status input_open(Input *input, Comm *comm, const char *path, const ReadOptions *options,
                  Dataset *data);

/* Collective. */
Status input_read(Input *input);

/* Collective. input_read ends with this, which reads and chooses many targets if there are to be
 * any. It is for a caller that has read the rest in its own way. */
Status input_settle_targets(Input *input);

/* Not collective. Zeros unless the file states it. */
DataShape input_shape(const Input *input);

void input_close(Input *input);

#endif
