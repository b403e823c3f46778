using Orthant.Estimation;
using Orthant.Proposals;
using Orthant.Reduction;

namespace Orthant.Methods;

/// <summary>How a form's rows become the steps of separation of variables.</summary>
internal enum Arrangement
{
    Usual,

    /// <summary>As <see cref="Proposals.NoiseFirst"/> rewrites them.</summary>
    NoiseFirst,

    /// <summary>In the order of <see cref="Ordering.NearestFirst"/>.</summary>
    NearestFirst,
}

/// <summary>Separation of variables under some proposal. It can also average a <see cref="Statistic"/>.</summary>
internal abstract class ConditioningMethod(Arrangement arrangement) : SampledMethod
{
    public sealed override bool IsPlain => arrangement == Arrangement.Usual;

    protected sealed override Scope Serves => Scope.Student;

    public sealed override Candidate[] Candidates(Subproblem block)
    {
        var rows = (RowBlock)block;
        bool isNoiseFirst = arrangement == Arrangement.NoiseFirst;
        double cost = SetupCost(rows.Form.Rows, rows.Form.Shape.RankBound, mayAddRows: isNoiseFirst);
        if (IsPlain)
            return [new(Name, cost, _ => Build(rows, rows.Proposals))];
        if (isNoiseFirst)
            return [new(Name, NoiseFirst.Cost(rows.Form) + cost, _ => Build(rows, rows.NoiseFirstProposals)) { Variant = " (noise first)" }];
        return [new(Name, cost, _ => Build(rows, rows.NearestFirstProposals)) { Variant = " (nearest first)" }];
    }

    /// <summary>Nanoseconds to find the proposal, where noise may add as many rows again.</summary>
    protected abstract double SetupCost(int rows, int rank, bool mayAddRows);

    protected abstract ScaledProposal ProposalFrom(ProposalSet proposals, Subproblem block);

    private Estimator Build(RowBlock block, ProposalSet proposals)
    {
        ScaledProposal proposal = ProposalFrom(proposals, block);
        var own = new RoundingBias(proposal.Typical);
        RoundingBias defence = proposal.Defence is null ? default : new(proposal.Defence.Typical);
        double inSingle = Math.Max(own.InSingle, defence.InSingle);
        double inDouble = Math.Max(own.InDouble, defence.InDouble);

        Estimator On(LaneKind lanes)
        {
            double bias = lanes.IsSingle ? inSingle : inDouble;
            return lanes.Run<Conditioner, Estimator>(new(proposal, bias, block.Statistic));
        }

        double allowedBias = block.Goal.AllowedBias(ofOutside: false, block.Bounds);
        return block.Goal.InFittingPrecision(On, inSingle, allowedBias);
    }
}
