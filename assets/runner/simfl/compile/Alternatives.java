package simfl.compile;

import com.sun.source.tree.BlockTree;
import com.sun.source.tree.ClassTree;
import com.sun.source.tree.CompilationUnitTree;
import com.sun.source.tree.ExpressionTree;
import com.sun.source.tree.IdentifierTree;
import com.sun.source.tree.MemberSelectTree;
import com.sun.source.tree.MethodInvocationTree;
import com.sun.source.tree.MethodTree;
import com.sun.source.tree.Tree;
import com.sun.source.tree.VariableTree;
import com.sun.source.util.JavacTask;
import com.sun.source.util.TreePath;
import com.sun.source.util.TreePathScanner;
import com.sun.source.util.Trees;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collections;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import javax.lang.model.element.Element;
import javax.lang.model.element.ElementKind;
import javax.lang.model.element.ExecutableElement;
import javax.lang.model.element.TypeElement;
import javax.lang.model.element.VariableElement;
import javax.lang.model.type.TypeKind;
import javax.lang.model.type.TypeMirror;
import javax.lang.model.util.ElementFilter;
import javax.lang.model.util.Elements;
import javax.lang.model.util.Types;
import simfl.channel.Channel;

/**
 * Lists what else could stand in the place of each variable and call on some lines, going by its type. That is all
 * that repairs need the compiler's knowledge for. It errs towards too many, since each is compiled later.
 */
final class Alternatives extends TreePathScanner<Void, Void> {
    private final Trees trees;
    private final Types types;
    private final Elements elements;
    private final CompilationUnitTree unit;
    private final BitSet lines = new BitSet();
    private final Channel channel;
    /** Those in scope, innermost last. */
    private final List<Element> locals = new ArrayList<>();

    Alternatives(JavacTask task, CompilationUnitTree unit, int[] wanted, Channel channel) {
        trees = Trees.instance(task);
        types = task.getTypes();
        elements = task.getElements();
        this.unit = unit;
        this.channel = channel;
        for (int line : wanted) {
            lines.set(line);
        }
    }

    @Override
    public Void scan(Tree tree, Void nothing) {
        int outer = locals.size();
        super.scan(tree, nothing);
        if (tree instanceof BlockTree || tree instanceof MethodTree) {
            locals.subList(outer, locals.size()).clear();
        }
        return null;
    }

    @Override
    public Void visitVariable(VariableTree variable, Void nothing) {
        super.visitVariable(variable, nothing);
        Element declared = trees.getElement(getCurrentPath());
        if (declared != null && !declared.getKind().isField()) {
            locals.add(declared);
        }
        return null;
    }

    @Override
    public Void visitIdentifier(IdentifierTree name, Void nothing) {
        if (isWanted(name)) {
            tell(name, name.getName(), inScope());
        }
        return null;
    }

    @Override
    public Void visitMemberSelect(MemberSelectTree select, Void nothing) {
        if (isWanted(select)) {
            TypeMirror owner = trees.getTypeMirror(new TreePath(getCurrentPath(), select.getExpression()));
            tell(select, select.getIdentifier(), membersOf(owner == null ? null : types.asElement(types.erasure(owner))));
        }
        return super.visitMemberSelect(select, nothing);
    }

    private boolean isWanted(Tree tree) {
        return end(tree) > 0 && lines.get((int) unit.getLineMap().getLineNumber(end(tree) - 1));
    }

    /** Each message has the line and column at which the name ends, the name, its type, and then the alternatives. */
    private void tell(ExpressionTree tree, CharSequence name, List<Element> others) {
        Element own = trees.getElement(getCurrentPath());
        Tree parent = getCurrentPath().getParentPath().getLeaf();
        Set<String> names = new LinkedHashSet<>();
        Set<String> arguments = new LinkedHashSet<>();
        TypeMirror type;
        if (own instanceof VariableElement) {
            type = own.asType();
            // A case label or a static import names a constant without its enum.
            if (own.getKind() == ElementKind.ENUM_CONSTANT) {
                others.addAll(membersOf(own.getEnclosingElement()));
            }
            others.stream()
                    .filter(other -> other instanceof VariableElement && areAlike(other.asType(), type))
                    .forEach(other -> names.add(other.getSimpleName().toString()));
        } else if (own instanceof ExecutableElement && parent instanceof MethodInvocationTree) {
            type = ((ExecutableElement) own).getReturnType();
            addOtherMethods((ExecutableElement) own, others, names, arguments);
        } else {
            return;
        }
        names.remove(name.toString());
        long line = unit.getLineMap().getLineNumber(end(tree) - 1);
        long column = end(tree) - unit.getLineMap().getStartPosition(line);
        channel.send("name", line, column, name, kindOf(type), String.join(",", names), String.join(",", arguments));
    }

    /** {@code arguments} gains what an overload with one more parameter could be given. */
    private void addOtherMethods(ExecutableElement own, List<Element> others, Set<String> names, Set<String> arguments) {
        int count = own.getParameters().size();
        for (ExecutableElement other : ElementFilter.methodsIn(others)) {
            boolean isOfObject = other.getEnclosingElement().toString().equals("java.lang.Object");
            if (isOfObject || !areAlike(other.getReturnType(), own.getReturnType()) || !startsAlike(other, own)) {
                continue;
            }
            if (other.getParameters().size() == count) {
                names.add(other.getSimpleName().toString());
            } else if (other.getParameters().size() == count + 1 && other.getSimpleName().equals(own.getSimpleName())) {
                arguments.addAll(valuesOf(other.getParameters().get(count).asType()));
            }
        }
    }

    private boolean startsAlike(ExecutableElement longer, ExecutableElement shorter) {
        List<? extends VariableElement> wanted = shorter.getParameters();
        for (int at = 0; at < wanted.size(); at++) {
            if (at >= longer.getParameters().size() || !areAlike(longer.getParameters().get(at).asType(), wanted.get(at).asType())) {
                return false;
            }
        }
        return true;
    }

    private List<String> valuesOf(TypeMirror type) {
        List<String> values = new ArrayList<>(type.getKind() == TypeKind.BOOLEAN ? List.of("true", "false") : List.of());
        for (Element other : inScope()) {
            if (other instanceof VariableElement && areAlike(other.asType(), type)) {
                values.add(other.getSimpleName().toString());
            }
        }
        return values;
    }

    private boolean areAlike(TypeMirror one, TypeMirror other) {
        if (one.getKind() == TypeKind.VOID || other.getKind() == TypeKind.VOID) {
            return one.getKind() == other.getKind();
        }
        TypeMirror first = types.erasure(one);
        TypeMirror second = types.erasure(other);
        return types.isAssignable(first, second) || types.isAssignable(second, first);
    }

    private static String kindOf(TypeMirror type) {
        boolean isWhole = type.getKind() == TypeKind.INT || type.getKind() == TypeKind.LONG;
        return type.getKind() == TypeKind.BOOLEAN ? "boolean" : isWhole ? "integer" : "other";
    }

    /** Nearest first. */
    private List<Element> inScope() {
        List<Element> found = new ArrayList<>(locals);
        Collections.reverse(found);
        for (TreePath path = getCurrentPath(); path != null; path = path.getParentPath()) {
            if (path.getLeaf() instanceof ClassTree) {
                found.addAll(membersOf(trees.getElement(path)));
            }
        }
        return found;
    }

    private List<Element> membersOf(Element type) {
        return new ArrayList<>(type instanceof TypeElement ? elements.getAllMembers((TypeElement) type) : List.of());
    }

    private long end(Tree tree) {
        return trees.getSourcePositions().getEndPosition(unit, tree);
    }
}
