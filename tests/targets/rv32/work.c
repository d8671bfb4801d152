/* Ordinary work of several kinds. It builds for the host too, where it must print the same. */
#ifndef ROUNDS
#define ROUNDS 1
#endif

typedef unsigned int u32;
void put(int c);

enum { LIMIT = 600, COUNT = 48, SIDE = 6 };

static unsigned char composite[LIMIT];
static short numbers[COUNT];
int matrix[SIDE][SIDE];
long long total = -0x123456789LL;
const char *const names[] = {"primes", "crc\t\"32\"", "sorted", "matrix", "machine"};
static u32 seed = 1;

static u32 next(void)
{
    return seed = seed * 1103515245 + 12345;
}

static u32 primes(void)
{
    u32 count = 0;
    for (int n = 2; n < LIMIT; n++) {
        if (!composite[n]) {
            count++;
            for (int multiple = 2 * n; multiple < LIMIT; multiple += n)
                composite[multiple] = 1;
        }
    }
    return count;
}

static u32 crc(void)
{
    u32 sum = ~seed;
    for (int at = 0; at < 64; at++) {
        sum ^= composite[at];
        for (int bit = 0; bit < 8; bit++)
            sum = sum >> 1 ^ (sum & 1 ? 0xEDB88320 : 0);
    }
    return ~sum;
}

static void sort(short *first, short *last)
{
    if (first >= last)
        return;
    short *low = first, pivot = *last;
    for (short *each = first; each <= last; each++) {
        if (*each <= pivot) {
            short kept = *each;
            *each = *low;
            *low++ = kept;
        }
    }
    sort(first, low - 2);
    sort(low, last);
}

static u32 sorted(void)
{
    for (int at = 0; at < COUNT; at++)
        numbers[at] = next() >> 16;
    sort(numbers, numbers + COUNT - 1);
    return numbers[0] / 7 + numbers[COUNT / 2] % 100 + numbers[COUNT - 1];
}

static u32 product(void)
{
    for (int at = 0; at < SIDE * SIDE; at++)
        matrix[at / SIDE][at % SIDE] = (int)next() >> 8;
    for (int row = 0; row < SIDE; row++)
        for (int column = 0; column < SIDE; column++)
            for (int k = 0; k < SIDE; k++)
                total += (long long)matrix[row][k] * matrix[k][column] >> 9;
    return total ^ total >> 32;
}

static u32 machine(void)
{
    u32 value = 1;
    for (int step = 0; step < 100; step++) {
        switch (next() >> 29) {
        case 0: value += step; break;
        case 1: value *= 3; break;
        case 2: value ^= value >> 7; break;
        case 3: value = value / 5 + 77777; break;
        case 4: value = -value; break;
        case 5: value += names[1][step & 7]; break;
        default: value <<= 1;
        }
    }
    return value;
}

u32 (*const jobs[])(void) = {primes, crc, sorted, product, machine};

int main(void)
{
    static u32 sums[5];
    for (int round = 0; round < ROUNDS; round++)
        for (int job = 0; job < 5; job++)
            sums[job] = sums[job] * 31 + jobs[job]();
    for (int job = 0; job < 5; job++) {
        for (const char *letter = names[job]; *letter; letter++)
            put(*letter);
        put(' ');
        for (int shift = 28; shift >= 0; shift -= 4)
            put("0123456789abcdef"[sums[job] >> shift & 15]);
        put('\n');
    }
    return 3;
}
