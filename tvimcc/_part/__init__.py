"""Parts: planned motion as bytes, which the firmware of a machine takes at run time.

This is format 1. Numbers have their lowest byte first. The file is a row of blocks. Each block has
252 bytes, padded with zeros, and then the CRC-32 of those bytes of all blocks so far.

The first block is the header:

    Offset  Bytes
         0     12  A zero byte, and "tvimcc part"
        12      1  The format
        13      1  The number of axes
        14      1  s: feeds count in steps of 2^(30 - s) lengths a second
        16      4  The machine's identity
        20      4  The number of blocks
        24      4  The height that clears the work, in counts
        28      4  The plunge's speed, in 2^-16 counts a sample
        32      1  The axis that lifts the tool, from 1, or 0 for none
        33      1  1 if that axis's counts rise upwards
        34      2  The longest ramp of any piece
        40    8*8  Each axis's start, in 2^-32 counts
       104    3*8  For the host: the seconds (a double), the pieces, and the bytes of the busiest
                   second (a double)
       128      4  The key of the learned table, or 0
       132      4  The time that the table spans, in 1/256 samples
       136    2*8  The first and last time that the table covers, lap after lap, in 1/256 samples

Every other block has a byte that counts its pieces, and then the pieces. A piece is one group of
four numbers, and one more group for each axis. A group starts with a byte of four 2-bit widths,
the first number's lowest, for 0, 2, 3 or 4 bytes. A number of n bytes is stored plus 2^(8n-1) - 1.
No group starts after offset 239.

The first group:

    1. 32 times the length in 1/256 samples, plus 2e, plus 1 if the tool is on
    2. The change of the power, in 1/10,000
    3. The change of the programmed feed
    4. The change of two ramps of 11 bits each

An axis's group:

    1. The move, in 1/256 counts
    2. The speed at the end, in 2^-(e+6) counts a sample
    3. The acceleration at the end, in 2^-(2e+3) counts a sample squared
    4. The change of c, where the internal model's frequency is (c / 2^15)^2 radians a sample

Each axis follows the quintic from the end of the last piece to the end of this one. The two ramps
say how long a change of feed must last to keep the acceleration and the jerk limits. A ramp's code
of 64k + m stands for 2^k (1 + m/64) samples.
"""
