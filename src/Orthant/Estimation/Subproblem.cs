using Orthant.Reduction;

namespace Orthant.Estimation;

/// <summary>One independent block of a problem, as a <see cref="Method"/> sees it.</summary>
internal abstract class Subproblem(Goal goal, ulong key)
{
    public Goal Goal => goal;

    /// <summary>Whether some method's weights have degenerated on it.</summary>
    public bool IsHard { get; set; }

    /// <summary>Names the block's random streams.</summary>
    public ulong Key => key;

    /// <summary>Names the stream for a pilot in a method's set-up.</summary>
    public ulong PilotKey => SplitMix.Key(key, -1);

    public Workers Workers => goal.Workers;

    public abstract bool IsStudent { get; }

    /// <summary>They may tighten as methods are set up.</summary>
    public SureBounds Bounds { get; protected set; } = SureBounds.Unknown;
}

/// <summary>A convex body under a normal law.</summary>
internal sealed class BodyBlock(WhitenedBody body, Goal goal, ulong key) : Subproblem(goal, key)
{
    public WhitenedBody Body => body;

    public override bool IsStudent => false;
}

/// <summary>Limits on a quadratic form, which include balls and ellipsoids.</summary>
internal sealed class QuadricBlock(Law law, Quadric quadric, Goal goal) : Subproblem(goal, key: 0)
{
    public Law Law => law;

    public Quadric Quadric => quadric;

    /// <summary>Whether it is also a body that sampling could serve.</summary>
    public bool MayBeSampled { get; init; }

    public override bool IsStudent => law.Mixing is not null;
}
