using System.Numerics;
using Orthant.Estimation;
using Orthant.Reduction;

namespace Orthant.Methods;

/// <summary>
/// <see cref="Union"/> with many sides for each free draw. Drawing all the rows x takes a whole matrix product, but moving them to a
/// depth d beyond side j takes one row of their correlation R:
///
///     x + R[j] (d - x[j]).
///
/// So a point tries sides from all over the region, picked systematically, until they have cost as much as its draw, and averages them.
/// </summary>
internal readonly record struct SharedUnion(Union Plan, Matrix Entries) : ILaneJob<Estimator>
{
    /// <summary>Nanoseconds for each row when a side is tried, in single precision, and when a draw is laid out for that.</summary>
    private const double RowCost = 0.11, LayoutCost = 1;

    /// <summary>The most sides for one draw. Fewer than the second are not worth the correlation's memory.</summary>
    private const int MostSides = 48, FewestSides = 4;

    /// <summary>The most rows, whose correlation takes 64 MB in single precision.</summary>
    private const int MostRows = 4000;

    /// <summary>A t law would have to weigh its sides anew for each of them.</summary>
    public static bool Suits(StandardForm form, int rank) =>
        form is { Mixing: null, Rows: <= MostRows } && SidesFor(form.Rows, rank) >= FewestSides;

    public Estimator Run<V, T>() where V : unmanaged, ILanes<V, T> where T : unmanaged, IFloatingPointIeee754<T> =>
        new Kernel<V, T>(Plan, Entries);

    /// <summary>Even, since they are tried in pairs, and the same in either precision, so that each can be held against the other.</summary>
    private static int SidesFor(int rows, int rank)
    {
        double affordable = RowEstimator.PassCost(rows, rank, isSingle: true) / (RowCost * rows + Crossings.PickCost);
        return (int)Math.Min(MostSides, affordable) / 2 * 2;
    }

    /// <summary>The row j of a side, and its d - x[j].</summary>
    private readonly record struct Move(int Row, double Gap);

    private sealed unsafe class Kernel<V, T> : RowEstimator<V, T>
        where V : unmanaged, ILanes<V, T> where T : unmanaged, IFloatingPointIeee754<T>
    {
        private readonly double? meanCount;
        private readonly Crossings crossings;
        private readonly int sides, rows;

        /// <summary>In the order of the factor's rows.</summary>
        private readonly PanelMatrix<T> correlation;

        /// <summary>Two rows, of lower and of upper limits, whose padding is never crossed.</summary>
        private readonly PanelMatrix<T> ends;

        public Kernel(Union plan, Matrix entries) : base(plan.Form, plan.Factor)
        {
            meanCount = plan.MeanCount;
            rows = Limits.Length;
            sides = SidesFor(rows, Rank);
            crossings = new(plan.Form, Limits, Shifts, plan.LogSumOfRows);
            correlation = Ordered(entries, plan.Factor.Order);
            ends = new(2, rows);
            for (int row = 0; row < rows; row++)
                (ends[0, row], ends[1, row]) = (T.CreateTruncating(Limits[row].Lower), T.CreateTruncating(Limits[row].Upper));
        }

        public override bool EstimatesOutside => true;
        public override int Controls => meanCount is null ? 0 : 1;
        public override int Dimensions => 1 + sides + Rank;
        public override int ScratchRows => Rank + rows + Panel.Height + 2 * (sides + LaidOutRows + 1) + crossings.ScratchRows;
        public override double Cost => PassCost + LayoutCost * rows + sides * (RowCost * rows * sizeof(T) / sizeof(float) + Crossings.PickCost);

        /// <summary>The rows of scratch that hold one number for each row of the form.</summary>
        private int LaidOutRows => rows / Block.Size + 1;

        private int LaidOutVectors { [MethodImpl(Jit.Inline)] get => (rows + V.Count - 1) / V.Count; }

        public override double LogUnseen(double logMean, double chance) => crossings.LogUnseen(logMean, chance);

        [MethodImpl(Jit.Kernel)]
        public override double Evaluate(PointBlock points, Scratch scratch, double* weights)
        {
            V* values = scratch.Rows<V>(rows);
            V* depths = scratch.Rows<V>(sides);
            V* divisors = scratch.Row<V>();
            V* logs = scratch.Row<V>();
            int* picked = scratch.Numbers<int>(sides);
            V* below = (V*)scratch.Numbers<T>(LaidOutRows);
            V* above = (V*)scratch.Numbers<T>(LaidOutRows);
            double logSum = 0;
            for (int turn = 0; turn < sides; turn++)
                logSum = crossings.Draw(points, picked + turn * Block.Size, Block.Row(depths, turn), divisors, logs, scratch, turn, sides);
            DrawRows(points, values, scratch);

            for (int point = 0; point < Block.Size; point++)
            {
                LayOut(values, point, below, above);
                double inverses = 0;
                double counts = 0;
                for (int turn = 0; turn < sides; turn += 2)
                {
                    Move first = MoveOf(picked[turn * Block.Size + point], Block.Row(depths, turn), values, point);
                    Move second = MoveOf(picked[(turn + 1) * Block.Size + point], Block.Row(depths, turn + 1), values, point);
                    var (ofFirst, ofSecond) = Count(first, second, below, above);
                    inverses += 1 / ofFirst + 1 / ofSecond;
                    counts += ofFirst + ofSecond;
                }
                weights[point] = inverses / sides;
                if (meanCount is { } mean)
                    weights[Block.Size + point] = counts / sides - mean;
            }
            return logSum;
        }

        [MethodImpl(Jit.Hot)]
        private static PanelMatrix<T> Ordered(Matrix entries, int[] order)
        {
            var ordered = new PanelMatrix<T>(order.Length, order.Length);
            int[] places = order.Inverse();
            for (int i = 0; i < order.Length; i++)
            {
                ReadOnlySpan<double> row = entries.Row(i);
                for (int j = 0; j <= i; j++)
                    ordered[places[i], places[j]] = ordered[places[j], places[i]] = Panel.Narrowed<T>(row[j]);
            }
            return ordered;
        }

        [MethodImpl(Jit.Inline)]
        private static Move MoveOf(int side, V* depths, V* values, int point)
        {
            int row = Sides.RowOf(side);
            return new(row, Sides.SignOf(side) * Block.Get(depths, point) - Block.Get(Block.Row(values, row), point));
        }

        [MethodImpl(Jit.Kernel)]
        private void DrawRows(PointBlock points, V* values, Scratch scratch)
        {
            V* z = scratch.Rows<V>(Rank);
            points.Normals(1 + sides, Rank, z);
            fixed (T* data = Factor.Data)
            {
                var sweep = new RowSweep<V, T>(Factor, data, z, ref scratch);
                for (int row = 0; row < rows; row++)
                    Block.Copy(sweep.Next(row), Block.Row(values, row));
            }
        }

        /// <summary>Writes how far each of one point's rows may move down and up, with a row in each lane.</summary>
        [MethodImpl(Jit.Kernel)]
        private void LayOut(V* values, int point, V* below, V* above)
        {
            int vectors = LaidOutVectors;
            above[vectors - 1] = default;
            for (int row = 0, count = rows; row < count; row++)
                ((T*)above)[row] = ((T*)Block.Row(values, row))[point];
            fixed (T* lower = &ends[0, 0], upper = &ends[1, 0])
            {
                for (nint i = 0; i < vectors; i++)
                    (below[i], above[i]) = (((V*)lower)[i] - above[i], ((V*)upper)[i] - above[i]);
            }
        }

        /// <summary>The rows that are outside after each of two moves, which share their loads.</summary>
        [MethodImpl(Jit.Kernel)]
        private (double First, double Second) Count(Move first, Move second, V* below, V* above)
        {
            V ofFirst = default, ofSecond = default;
            V firstGap = V.Of(first.Gap), secondGap = V.Of(second.Gap);
            fixed (T* firstRow = &correlation[first.Row, 0], secondRow = &correlation[second.Row, 0])
            {
                for (nint i = 0, vectors = LaidOutVectors; i < vectors; i++)
                {
                    V least = below[i], most = above[i];
                    ofFirst += Outside(((V*)firstRow)[i] * firstGap, least, most);
                    ofSecond += Outside(((V*)secondRow)[i] * secondGap, least, most);
                }
            }

            // Rounding can put a point back on its own side.
            return (Math.Max(1, V.Sum(ofFirst)), Math.Max(1, V.Sum(ofSecond)));
        }

        [MethodImpl(Jit.Inline)]
        private static V Outside(V change, V least, V most) => V.Of(1) & ((change < least) | (change > most));
    }
}
