// Runs +program=FILE.memh on the core, and prints a lockstep line for each instruction.
module bench;
    reg            clock = 0;
    reg     [15:0] memory [0:65535];
    reg  [8*200:1] path;
    wire    [15:0] address, write_data;
    wire           writes, retired, halted;

    wren core (clock, address, memory[address], write_data, writes, retired, halted);

    initial begin
        if (!$value$plusargs("program=%s", path)) $fatal(1, "give +program=FILE.memh");
        $readmemh(path, memory);
        forever #1 clock = !clock;
    end

    always @(posedge clock) if (writes) memory[address] <= write_data;

    always @(negedge clock) if (retired) begin
        $display("PC=%h R0=%h R1=%h R2=%h R3=%h R4=%h R5=%h R6=%h R7=%h", core.pc,
                 core.r[0], core.r[1], core.r[2], core.r[3], core.r[4], core.r[5], core.r[6], core.r[7]);
        if (halted) $finish(0);
    end
endmodule
