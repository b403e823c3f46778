using System.Numerics;

namespace Orthant.Methods;

/// <summary>The half-spaces beyond each row's two limits, and ways to pick one in proportion to its probability.</summary>
internal sealed unsafe class Sides
{
    /// <summary>A row of scratch holds at least this many vectors, in the widest lanes.</summary>
    private const int VectorsPerRow = 8;

    /// <summary>Finite stand-ins for the log of 0 in each precision, so that a difference of logs is never NaN.</summary>
    private const double LostInSingle = -1e37, LostInDouble = -1e307;

    /// <summary>Keeps the log finite where no side has any mass.</summary>
    private const double LeastTotal = 1e-30;

    /// <summary>With this many cells of the guide for each side, a pick seldom has to search at all. The second number bounds its memory.</summary>
    private const int CellsPerSide = 8, MostCells = 1 << 20;

    /// <summary>For each side, along its outward normal.</summary>
    private readonly double[] limits, shifts;

    /// <summary>The share of the sum that the sides up to each one hold, at s = 1.</summary>
    private readonly double[] cumulative;

    /// <summary>The first side that a uniform in each of some equal cells can pick. Their number is a power of two, so that edges are exact.</summary>
    private readonly int[] guide;

    /// <summary>For rows whose limits are limits s - shifts.</summary>
    public Sides(Interval[] limits, double[] shifts)
    {
        this.limits = new double[2 * limits.Length];
        this.shifts = new double[2 * limits.Length];
        for (int side = 0; side < Count; side++)
        {
            int row = RowOf(side);
            this.limits[side] = IsUpper(side) ? limits[row].Upper : -limits[row].Lower;
            this.shifts[side] = SignOf(side) * shifts[row];
        }
        cumulative = LogMasses(1);
        LogSum = LogSpace.Sum(cumulative);
        double total = 0;
        foreach (ref double entry in cumulative.AsSpan())
        {
            total += Math.Exp(entry - LogSum);
            entry = total;
        }
        Vectors.Scale(cumulative, 1 / total);
        guide = new int[BitOperations.RoundUpToPowerOf2((uint)Math.Min(CellsPerSide * Count, MostCells))];
        for (int cell = 1; cell < guide.Length; cell++)
            guide[cell] = FirstToReach((double)cell / guide.Length, guide[cell - 1]);
    }

    public int Count => limits.Length;

    /// <summary>Room for a vector for each side.</summary>
    public int ScratchRows => Count / VectorsPerRow + 1;

    /// <summary>The log of the sum of the sides' probabilities, at s = 1.</summary>
    public double LogSum { get; }

    public static int RowOf(int side) => side >> 1;

    public static bool IsUpper(int side) => (side & 1) == 1;

    /// <summary>The direction of a side's outward normal, found without a branch to mispredict.</summary>
    public static int SignOf(int side) => 2 * (side & 1) - 1;

    /// <summary>Where a side begins, along its outward normal.</summary>
    public double Threshold(int side, double divisor) => limits[side] * divisor - shifts[side];

    public double[] LogMasses(double divisor)
    {
        double[] logs = new double[Count];
        for (int side = 0; side < logs.Length; side++)
            logs[side] = Gaussian.LogCdf(-Threshold(side, divisor));
        return logs;
    }

    /// <summary>Picks at s = 1. The uniforms are doubles, so that rare sides get their due.</summary>
    [MethodImpl(Jit.Kernel)]
    public void Pick(double* uniforms, int* picked)
    {
        for (int point = 0; point < Block.Size; point++)
            picked[point] = FirstToReach(uniforms[point], guide[(int)(uniforms[point] * guide.Length)]);
    }

    /// <summary>Picks at each point's own s, and adds the log of the sum there. Takes <see cref="ScratchRows"/>.</summary>
    [MethodImpl(Jit.Kernel)]
    public void Pick<V>(V* divisors, V* uniforms, int* picked, V* logs, Scratch scratch) where V : unmanaged, ILanes<V>
    {
        V* masses = scratch.Rows<V>(ScratchRows);
        for (int i = 0; i < Block.Vectors<V>(); i++)
        {
            V peak = V.Of(V.IsSingle ? LostInSingle : LostInDouble);
            for (int side = 0; side < Count; side++)
            {
                V log = double.IsFinite(limits[side])
                    ? NormalLanes.LogCdf(V.Fma(V.Of(-limits[side]), divisors[i], V.Of(shifts[side])))
                    : V.Of(LogSpace.Zero);
                masses[side] = log;
                peak = V.Max(peak, log);
            }

            // The logs become running sums. A point's side is the number of those that its uniform passes.
            V total = default;
            for (int side = 0; side < Count; side++)
            {
                total += LaneMath.Exp(masses[side] - peak);
                masses[side] = total;
            }
            V passed = default;
            for (int side = 0; side < Count; side++)
                passed += V.Of(1) & (masses[side] < uniforms[i] * total);
            logs[i] += peak + LaneMath.Log(V.Max(total, V.Of(LeastTotal)));
            for (int lane = 0; lane < V.Count; lane++)
                picked[i * V.Count + lane] = (int)Block.Get(&passed, lane);
        }
    }

    /// <summary>The first side from one on whose share reaches a level, or else the last.</summary>
    [MethodImpl(Jit.Inline)]
    private int FirstToReach(double level, int side)
    {
        while (cumulative[side] < level && side < cumulative.Length - 1)
            side++;
        return side;
    }
}
