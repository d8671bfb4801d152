// Wren as hardware. An instruction takes one clock, and a second for a long constant, for memory or to jump.
// Memory answers within the clock. With PLANT_BUG defined, the core has one mistake for the guide to find.
module wren (
    input             clock,
    output     [15:0] address,
    input      [15:0] read_data,
    output     [15:0] write_data,
    output            writes,
    output reg        retired = 0,  // an instruction ended at the last rising edge
    output reg        halted = 0
);
    localparam HALT = 0, ARITHMETIC = 1, LDI = 2, LDI_LONG = 3, ADDI = 4, LD = 5, ST = 6, BZ = 7, JUMP = 8;
    localparam CALL = 1, RET = 2;

    reg [15:0] pc = 0, r [0:7], held;
    reg        is_second = 0;
    integer    n;
    initial for (n = 0; n < 8; n = n + 1) r[n] = 0;

    wire [15:0] word     = is_second ? held : read_data;
    wire [3:0]  opcode   = word[15:12];
    wire [2:0]  d        = word[11:9];
    wire [15:0] first    = r[d], second = r[word[8:6]];
    wire [15:0] constant = {{7{word[8]}}, word[8:0]};
`ifdef PLANT_BUG
    wire [15:0] offset   = {10'b0, word[5:0]};
`else
    wire [15:0] offset   = {{10{word[5]}}, word[5:0]};
`endif
    wire accesses     = opcode == LD || opcode == ST;
    wire needs_second = accesses || opcode == LDI_LONG || opcode == JUMP || opcode == BZ && first == 0;

    assign address    = is_second && accesses ? second + offset : pc;
    assign write_data = first;
    assign writes     = is_second && opcode == ST;

    always @(posedge clock) if (halted) begin
        retired <= 0;
    end else if (!is_second) begin
        pc        <= pc + 1;
        held      <= word;
        is_second <= needs_second;
        retired   <= !needs_second;
        case (opcode)
            HALT: halted <= 1;
            LDI:  r[d] <= constant;
            ADDI: r[d] <= first + constant;
            ARITHMETIC: case (word[1:0])
                0: r[d] <= first + second;
                1: r[d] <= first - second;
                2: r[d] <= first & second;
                3: r[d] <= second;
            endcase
        endcase
    end else begin
        is_second <= 0;
        retired   <= 1;
        case (opcode)
            LDI_LONG: begin r[d] <= read_data; pc <= pc + 1; end
            LD:       r[d] <= read_data;
            BZ:       pc <= pc + constant;
            JUMP: begin
                pc <= d == RET ? r[7] : pc + constant;
                if (d == CALL) r[7] <= pc;
            end
        endcase
    end
endmodule
